export interface Row {
  readonly cells: readonly string[];
  readonly line: number;
}

/** The rows of a CSV file, without comments, empty rows and the spaces before a cell. */
export async function readRows(data: Buffer): Promise<Row[]> {
  const { parse } = await import("csv-parse/sync");
  const rows: Row[] = [];
  parse(data.toString().replaceAll(/\r\n?/g, "\n"), {
    comment: "#",
    comment_no_infix: true,
    ltrim: true,
    relax_column_count: true,
    on_record(cells, { lines }) {
      if (cells.some((cell) => cell !== "")) rows.push({ cells, line: lines });
      return null;
    },
  });
  return rows;
}
