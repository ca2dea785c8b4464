import { isUnixFormat, TimeError, type TimestampParser, timestampParser } from "../../../languages/go-time/index.js";
import { type FieldValue, Layout } from "../../../metric/layout.js";
import { Metric } from "../../../metric/metric.js";
import { detach, Series } from "../../../metric/series.js";
import { fitsNanos, type Timestamp } from "../../../metric/timestamp.js";
import type { PluginContext } from "../../../plugin/context.js";
import type { ParseSink } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import { quoted } from "../../shared/text/values.js";
import { delimiterAdvice, numberAdvice, timeAdvice, TITLE_ADVICE } from "./advice.js";
import { CellReader, type ColumnType, printValue } from "./cells.js";
import { type Header, missingColumn, repeatsNames } from "./header-check.js";
import type { CsvOptions } from "./options.js";

/** A count that comes to less than this, early in 1973, is more likely in another unit. */
const PLAUSIBLE_SECONDS = 1e8;
/** Only so many of a column's strings are examined for numbers in disguise. */
const CHECKED_STRINGS = 10_000;

interface Column {
  readonly name: string;
  readonly role: "field" | "tag" | "time" | "name" | "none";
  /** Undefined if csv_column_types ends before it. */
  readonly type: ColumnType | undefined;
  checksLeft: number;
}

/** Turns the rows below one header into metrics. */
export class RowReader {
  private readonly options: CsvOptions;
  private readonly context: PluginContext;
  private readonly header: Header;
  private readonly columns: readonly Column[];
  private readonly series: Series;
  private readonly cells: CellReader;
  private readonly parseTime: TimestampParser;
  private checksUnit: boolean;
  private checksSurplus: boolean;
  /** Rows often share their time. */
  private lastTimeCell: string | undefined = undefined;
  private lastTime: Timestamp = { seconds: 0, nanos: 0 };

  constructor(options: CsvOptions, context: PluginContext, header: Header, metadata: ReadonlyMap<string, string>) {
    this.options = options;
    this.context = context;
    this.header = header;
    this.columns = header.names.map((name, i) => ({
      name: detach(name),
      role: roleOf(name, options, metadata),
      type: typeOf(i, options),
      checksLeft: CHECKED_STRINGS,
    }));
    this.series = Series.from(options.metric_name || context.name, [...metadata.keys()], [...metadata.values()]);
    this.cells = new CellReader(options.csv_decimal_separator);
    this.parseTime = timestampParser(options.csv_timestamp_format, options.csv_timezone);
    this.checksUnit = isUnixFormat(options.csv_timestamp_format);
    this.checksSurplus = header.line !== undefined;
  }

  /** `row` starts at the first column that is not skipped. Throws a `ParseError`. */
  read(row: readonly string[], line: number, sink: ParseSink): Metric {
    const { columns, options, cells } = this;
    const skipped = options.csv_skip_values;
    const values: FieldValue[] = [];
    let series = this.series;
    let layout = Layout.EMPTY;
    let timeIndex = -1;
    for (let i = 0; i < columns.length && i < row.length; i++) {
      const column = columns[i]!;
      const cell = row[i]!;
      if (column.role === "none" || (skipped.length > 0 && skipped.includes(cell))) continue;
      if (column.role === "tag") {
        series = series.withTag(column.name, cell);
      } else if (column.role === "time") {
        timeIndex = i;
        if (column.name === options.csv_measurement_column && cell !== "") series = series.withName(cell);
      } else {
        const value = column.type === undefined ? undefined : cells.read(cell, column.type);
        if (value === undefined) throw this.badCell(row, i, line);
        if (column.role === "name") {
          if (value !== "") series = series.withName(printValue(value, cells.type));
          continue;
        }
        if (typeof value === "string" && column.type === "guess" && column.checksLeft > 0)
          this.checkString(cell, i, line, sink);
        layout = layout.with(column.name, cells.type);
        values[layout.size > values.length ? values.length : layout.indexOf(column.name)] = value;
      }
    }
    const time =
      options.csv_timestamp_column === "" ? this.context.clock.now() : this.readTime(row, timeIndex, line, sink);
    if (this.checksSurplus && row.length > columns.length) this.checkSurplus(row, line, sink);
    return new Metric(series, layout, values, time.seconds, time.nanos);
  }

  private readTime(row: readonly string[], index: number, line: number, sink: ParseSink): Timestamp {
    if (index < 0) throw new ParseError(this.missingTime(row, line));
    const cell = row[index]!;
    if (cell === this.lastTimeCell) return this.lastTime;
    let time: Timestamp;
    try {
      time = this.parseTime(cell);
    } catch (error) {
      if (!(error instanceof TimeError)) throw error;
      const format = JSON.stringify(this.options.csv_timestamp_format);
      throw this.problem(
        index,
        line,
        `does not fit csv_timestamp_format = ${format}; ${this.rowAdvice(row) ?? timeAdvice(cell)}`,
        cell,
      );
    }
    if (!fitsNanos(time))
      throw this.problem(
        index,
        line,
        "lies outside the years 1677 to 2262; does csv_timestamp_format include the year?",
        cell,
      );
    if (this.checksUnit && time.seconds > 0 && time.seconds < PLAUSIBLE_SECONDS) {
      this.checksUnit = false;
      sink.warn(this.problem(index, line, "gives a time before 1974; check the unit in csv_timestamp_format", cell));
    }
    this.lastTimeCell = cell;
    return (this.lastTime = time);
  }

  private missingTime(row: readonly string[], line: number): string {
    const { options, header } = this;
    const wanted = options.csv_timestamp_column;
    if (!header.names.includes(wanted))
      return missingColumn("csv_timestamp_column", wanted, header, row, line, options);
    return `the row has nothing in the time column ${quoted(wanted)}; ${this.rowAdvice(row) ?? "it is short, or the cell is one of csv_skip_values"}`;
  }

  private badCell(row: readonly string[], index: number, line: number): ParseError {
    const { options, header } = this;
    const { type } = this.columns[index]!;
    const cell = row[index]!;
    // A time column that is spelled differently is read as a field, and its type is the lesser problem.
    if (options.csv_timestamp_column !== "" && !header.names.includes(options.csv_timestamp_column))
      return new ParseError(this.missingTime(row, line));
    if (type === undefined)
      return this.problem(index, line, "has no type, because csv_column_types is too short", cell);
    const advice =
      this.rowAdvice(row) ??
      numberAdvice(cell, options) ??
      "change csv_column_types, or list a placeholder in csv_skip_values";
    return this.problem(index, line, `is not of type ${type}; ${advice}`, cell);
  }

  private rowAdvice(row: readonly string[]): string | undefined {
    if (repeatsNames(this.header.names, row))
      return "the row repeats the column names, so check csv_header_row_count and csv_skip_rows";
    if (row.length > 1 || this.columns.length === 1) return undefined;
    return (
      delimiterAdvice(row[0] ?? "", this.options.csv_delimiter) ??
      "the row has one cell; skip a title with csv_skip_rows and remarks with csv_comment"
    );
  }

  private checkString(cell: string, index: number, line: number, sink: ParseSink): void {
    // Whatever looks like a number starts with a digit, a sign, a mark or a space.
    if (!(cell.charCodeAt(0) <= 0x39 || cell.startsWith("\u00a0"))) return;
    const advice = numberAdvice(cell, this.options);
    const column = this.columns[index]!;
    column.checksLeft = advice === undefined ? column.checksLeft - 1 : 0;
    if (advice !== undefined) sink.warn(this.problem(index, line, `becomes a string, not a number; ${advice}`, cell));
  }

  private checkSurplus(row: readonly string[], line: number, sink: ParseSink): void {
    const named = this.columns.length;
    if (row.slice(named).every((cell) => cell === "")) return;
    this.checksSurplus = false;
    const advice =
      named === 1 ? TITLE_ADVICE : "a cell that contains csv_delimiter, such as a decimal comma, needs quotes";
    const column = this.options.csv_skip_columns + named + 1;
    sink.warn(
      new ParseError(`the row has more cells than the header, and the rest is left out; ${advice}`, { line, column }),
    );
  }

  private problem(index: number, line: number, complaint: string, cell: string): ParseError {
    const column = this.options.csv_skip_columns + index + 1;
    return new ParseError(`the cell in column ${quoted(this.columns[index]!.name)} ${complaint}`, {
      line,
      column,
      text: cell,
    });
  }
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
