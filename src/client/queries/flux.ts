import { narrowInteger } from "../../metric/integers.js";
import { QueryError } from "../errors.js";
import type { Precision } from "../servers/dialect.js";
import type { Parameter, Protocol, Row, Value } from "./query-types.js";
import { collecting, linesIn, parseTime, setColumn, withinLimit } from "./values.js";

/** `/api/v2/query`, answered in annotated CSV. */
export const flux: Protocol = (query, { params, database, timePrecision }, client) => {
  if (database !== undefined) throw new RangeError('a Flux query names its own bucket, so it takes no "database"');
  const dialect = { header: true, annotations: ["datatype", "group", "default"], dateTimeFormat: "RFC3339Nano" };
  return {
    call: {
      path: "/api/v2/query",
      query: { org: client.organization },
      body: JSON.stringify({ query, type: "flux", dialect, extern: params && externOf(params) }),
    },
    async *read(text) {
      const tables = new AnnotatedCsv(timePrecision);
      for await (const lines of linesIn(text))
        yield* collecting<Row>((rows) => lines.forEach((line) => tables.add(line, rows)));
      tables.end();
    },
  };
};

/** `option params = {…}` as a syntax tree, which is how open-source InfluxDB takes values apart from the text. */
function externOf(params: Readonly<Record<string, Parameter>>): object {
  const properties = Object.entries(params).map(([value, given]) => ({
    type: "Property",
    key: { type: "StringLiteral", value },
    value: literalOf(given),
  }));
  const assignment = {
    type: "VariableAssignment",
    id: { type: "Identifier", name: "params" },
    init: { type: "ObjectExpression", properties },
  };
  return { type: "File", body: [{ type: "OptionStatement", assignment }] };
}

function literalOf(value: Parameter): object {
  if (value instanceof Date) return { type: "DateTimeLiteral", value: value.toISOString() };
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return { type: "IntegerLiteral", value: String(value) };
  return {
    type: typeof value === "number" ? "FloatLiteral" : typeof value === "string" ? "StringLiteral" : "BooleanLiteral",
    value,
  };
}

class AnnotatedCsv {
  private readonly precision: Precision | undefined;
  private types: string[] = [];
  private defaults: string[] = [];
  private columns: string[] | undefined;
  /** Lines so far of a record whose quoted cell has line breaks. */
  private unfinished: string | undefined;

  constructor(precision: Precision | undefined) {
    this.precision = precision;
  }

  add(rawLine: string, rows: Row[]): void {
    // The server turns a line break inside a value into CRLF too.
    const line = rawLine.endsWith("\r") ? rawLine.slice(0, -1) : rawLine;
    const record = this.unfinished === undefined ? line : withinLimit(`${this.unfinished}\n${line}`);
    const togglesQuote = line.includes('"') && line.split('"').length % 2 === 0;
    this.unfinished = togglesQuote === (this.unfinished === undefined) ? record : undefined;
    if (this.unfinished !== undefined) return;

    const cells = cellsOf(record);
    if (cells.length === 1 || cells[0]!.startsWith("#")) {
      if (this.columns !== undefined) [this.columns, this.types, this.defaults] = [undefined, [], []];
      if (cells[0] === "#datatype") this.types = cells;
      else if (cells[0] === "#default") this.defaults = cells;
    } else if (this.columns === undefined) {
      this.columns = cells;
    } else {
      rows.push(this.rowOf(this.columns, cells));
    }
  }

  end(): void {
    if (this.unfinished !== undefined) throw new QueryError("the answer ended inside a quoted value");
  }

  private rowOf(columns: readonly string[], cells: readonly string[]): Row {
    if (columns.length === 3 && columns[1] === "error" && columns[2] === "reference") throw new QueryError(cells[1]!);
    if (cells.length !== columns.length)
      throw new QueryError(`a row of the answer has ${cells.length} cells, and its header ${columns.length}`);
    const row: Record<string, Value> = {};
    for (let i = 1; i < columns.length; i++)
      setColumn(row, columns[i]!, this.valueOf(cells[i]! || (this.defaults[i] ?? ""), this.types[i] ?? "string"));
    if (typeof row._time === "bigint") row.time ??= row._time;
    return row;
  }

  private valueOf(text: string, type: string): Value {
    if (type === "string") return text;
    if (text === "") return null;
    if (type === "double") return Number(text.replace("Inf", "Infinity"));
    if (type === "long" || type === "unsignedLong")
      return text.length < 16 ? Number(text) : narrowInteger(BigInt(text));
    if (type === "boolean") return text === "true";
    return type.startsWith("dateTime") ? parseTime(text, this.precision) : text;
  }
}

function cellsOf(record: string): string[] {
  if (!record.includes('"')) return record.split(",");
  return Array.from(
    `,${record}`.matchAll(/,(?:"([^"]*(?:""[^"]*)*)"|([^,]*))/g),
    ([, quoted, plain = ""]) => quoted?.replaceAll('""', '"') ?? plain,
  );
}
