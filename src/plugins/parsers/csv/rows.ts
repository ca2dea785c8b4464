import { type FieldValue, Layout } from "../../../metric/layout.js";
import { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import type { Clock } from "../../../plugin/clock.js";
import type { ParseSink } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import { quoted } from "../../shared/text/values.js";
import { delimiterAdvice, numberAdvice, timeAdvice, TITLE_ADVICE } from "./advice.js";
import { CellReader, printValue } from "./cells.js";
import { type Column, deservesCheck } from "./columns.js";
import { type Header, missingColumn, repeatsNames } from "./header-check.js";
import type { CsvOptions } from "./options.js";
import type { TablePlan } from "./plain-rows.js";
import type { TimeColumn } from "./times.js";

/** Turns the rows below one header into metrics. */
export class RowReader {
  private readonly options: CsvOptions;
  private readonly clock: Clock;
  private readonly header: Header;
  private readonly columns: readonly Column[];
  private readonly series: Series;
  private readonly times: TimeColumn;
  private readonly cells: CellReader;
  /** The complaint, if the header lacks the time column. */
  private readonly noTimeColumn: string | undefined;
  private checksSurplus: boolean;

  constructor(plan: TablePlan, header: Header, options: CsvOptions, clock: Clock) {
    this.options = options;
    this.clock = clock;
    this.header = header;
    this.columns = plan.columns;
    this.series = plan.series;
    this.times = plan.times;
    this.cells = new CellReader(options.csv_decimal_separator);
    const time = options.csv_timestamp_column;
    this.noTimeColumn =
      time === "" || header.names.includes(time)
        ? undefined
        : missingColumn("csv_timestamp_column", time, header, options);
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
        if (typeof value === "string" && deservesCheck(column, cell)) this.checkString(cell, i, line, sink);
        layout = layout.with(column.name, cells.type);
        values[layout.size > values.length ? values.length : layout.indexOf(column.name)] = value;
      }
    }
    const time = options.csv_timestamp_column === "" ? this.clock.now() : this.readTime(row, timeIndex, line, sink);
    if (this.checksSurplus && row.length > columns.length) this.checkSurplus(row, line, sink);
    return new Metric(series, layout, values, time.seconds, time.nanos);
  }

  private readTime(row: readonly string[], index: number, line: number, sink: ParseSink): Timestamp {
    if (index < 0) throw new ParseError(this.missingTime(row, line));
    const cell = row[index]!;
    const time = this.times.read(cell);
    if (time === "misfit") {
      const format = JSON.stringify(this.options.csv_timestamp_format);
      throw this.problem(
        index,
        line,
        `does not fit csv_timestamp_format = ${format}; ${this.rowAdvice(row) ?? timeAdvice(cell)}`,
        cell,
      );
    }
    if (time === "outOfRange")
      throw this.problem(
        index,
        line,
        "lies outside the years 1677 to 2262; does csv_timestamp_format include the year?",
        cell,
      );
    if (this.times.doubtsUnit(time)) {
      this.times.checksUnit = false;
      sink.warn(this.problem(index, line, "gives a time before 1974; check the unit in csv_timestamp_format", cell));
    }
    return time;
  }

  private missingTime(row: readonly string[], line: number): string {
    const { csv_timestamp_column: wanted, csv_metadata_rows: metadataRows } = this.options;
    if (this.noTimeColumn === undefined) {
      const advice = this.rowAdvice(row) ?? "it is short, or the cell is one of csv_skip_values";
      return `the row has nothing in the time column ${quoted(wanted)}; ${advice}`;
    }
    if (this.header.line === undefined || !row.includes(wanted)) return this.noTimeColumn;
    return `this row seems to be the header; set csv_skip_rows = ${line - 1 - metadataRows}`;
  }

  private badCell(row: readonly string[], index: number, line: number): ParseError {
    const { options } = this;
    const { type } = this.columns[index]!;
    const cell = row[index]!;
    // A time column that is spelled differently is read as a field, and its type is the lesser problem.
    if (this.noTimeColumn !== undefined) return new ParseError(this.missingTime(row, line));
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
