import { detach } from "../../../metric/series.js";
import type { ColumnType } from "./cells.js";
import type { CsvOptions } from "./options.js";

/** Only so many of a column's strings are examined for numbers in disguise. */
const CHECKED_STRINGS = 1000;

export interface Column {
  readonly name: string;
  readonly role: "field" | "tag" | "time" | "name" | "none";
  /** Undefined if csv_column_types ends before it. */
  readonly type: ColumnType | undefined;
  checksLeft: number;
}

export function planColumns(
  names: readonly string[],
  options: CsvOptions,
  metadata: ReadonlyMap<string, string>,
): Column[] {
  return names.map((name, i) => ({
    name: detach(name),
    role: roleOf(name, options, metadata),
    type: typeOf(i, options),
    checksLeft: CHECKED_STRINGS,
  }));
}

/** Whether a cell that became a string may have been meant as a number: those start with a digit, sign, mark or space. */
export function deservesCheck(column: Column, cell: string): boolean {
  const first = cell.charCodeAt(0);
  return column.type === "guess" && column.checksLeft > 0 && (first <= 0x39 || first >= 0xa0);
}

function roleOf(name: string, options: CsvOptions, metadata: ReadonlyMap<string, string>): Column["role"] {
  if (options.csv_tag_columns.includes(name)) return metadata.has(name) && !options.csv_tag_overwrite ? "none" : "tag";
  if (name === "") return "none";
  if (name === options.csv_timestamp_column) return "time";
  return name === options.csv_measurement_column ? "name" : "field";
}

function typeOf(index: number, { csv_column_types: types }: CsvOptions): ColumnType | undefined {
  if (types.length === 0) return "guess";
  const type = types[index];
  return type === undefined || type === "int" || type === "float" || type === "bool" ? type : "string";
}
