// The common row, straight from its bytes. Whatever is unusual or deserves a message is left to RowReader.
import { recurringText } from "../../../languages/recurring-text.js";
import { QUOTE, SPACE } from "../../../line-protocol/syntax.js";
import { type FieldType, type FieldValue, Layout } from "../../../metric/layout.js";
import { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import type { Clock } from "../../../plugin/clock.js";
import { DecimalScanner } from "../../shared/text/decimal-scanner.js";
import { CellReader } from "./cells.js";
import { type Column, deservesCheck } from "./columns.js";
import type { CsvOptions } from "./options.js";
import type { TimeColumn } from "./times.js";

export interface TablePlan {
  readonly columns: readonly Column[];
  /** The default name and the metadata tags. */
  readonly series: Series;
  readonly times: TimeColumn;
}

const SKIPPED: Column = { name: "", role: "none", type: undefined, checksLeft: 0 };

/** Undefined if this kind of table has no plain rows. */
export function plainRowReader(plan: TablePlan, options: CsvOptions, clock: Clock): PlainRowReader | undefined {
  const { csv_delimiter: delimiter, csv_timestamp_column: timeColumn } = options;
  const names = plan.columns.filter(({ role }) => role !== "none").map(({ name }) => name);
  const isPlain =
    /^[\0\t,:;|]$/.test(delimiter) &&
    delimiter !== options.csv_decimal_separator &&
    new Set(names).size === names.length &&
    (timeColumn === "" || (names.includes(timeColumn) && timeColumn !== options.csv_measurement_column));
  return isPlain ? new PlainRowReader(plan, options, clock) : undefined;
}

export class PlainRowReader {
  private readonly plan: TablePlan;
  private readonly options: CsvOptions;
  private readonly clock: Clock;
  private readonly columns: readonly Column[];
  private readonly delimiter: number;
  private readonly comment: number | undefined;
  private readonly numbers: DecimalScanner;
  private readonly cells: CellReader;
  /** Copied for each row, which gives an array of just the right size. */
  private readonly blankValues: readonly FieldValue[];
  /** Where the text of the last cell lies. */
  private textStart = 0;
  private textEnd = 0;

  constructor(plan: TablePlan, options: CsvOptions, clock: Clock) {
    this.plan = plan;
    this.options = options;
    this.clock = clock;
    this.columns = [...Array.from({ length: options.csv_skip_columns }, () => SKIPPED), ...plan.columns];
    this.delimiter = options.csv_delimiter.charCodeAt(0);
    this.comment = Buffer.from(options.csv_comment)[0];
    this.numbers = new DecimalScanner(options.csv_decimal_separator);
    this.cells = new CellReader(options.csv_decimal_separator);
    this.blankValues = plan.columns.filter(({ role }) => role === "field").map(() => "");
  }

  /** Undefined if the row is not plain. */
  read(bytes: Buffer, start: number, end: number): Metric | undefined {
    if (start === end || end - start < this.columns.length - 1 || bytes[start] === this.comment) return undefined;
    const { columns, numbers, cells } = this;
    const skipped = this.options.csv_skip_values;
    const values = this.blankValues.slice();
    let { series } = this.plan;
    let layout = Layout.EMPTY;
    let timeCell: string | undefined;
    let isBlank = true;
    let at = start;
    for (let i = 0; i < columns.length; i++, at++) {
      if (at > end) return undefined;
      const column = columns[i]!;
      const numberEnd = column.role === "field" && skipped.length === 0 ? numbers.scan(bytes, at, end) : -1;
      const type =
        numberEnd === end || (numberEnd >= 0 && bytes[numberEnd] === this.delimiter)
          ? this.numberType(column)
          : undefined;
      if (type !== undefined) {
        // Adding zero turns -0 into 0.
        values[layout.size] = type === "float" ? numbers.value : numbers.value + 0;
        layout = layout.with(column.name, type);
        isBlank = false;
        at = numberEnd;
        continue;
      }

      at = this.findText(bytes, at, end);
      if (at < 0) return undefined;
      if (column.role === "none") continue;
      const { textStart, textEnd } = this;
      const cell =
        column.role === "time"
          ? this.plan.times.decode(bytes, textStart, textEnd)
          : recurringText(bytes, textStart, textEnd);
      isBlank &&= cell.trim() === "";
      if (skipped.length > 0 && skipped.includes(cell)) continue;
      if (column.role === "tag") {
        series = series.withTag(column.name, cell);
      } else if (column.role === "time") {
        timeCell = cell;
      } else {
        const value = column.type === undefined ? undefined : cells.read(cell, column.type);
        if (value === undefined) return undefined;
        if (column.role === "name") {
          if (typeof value !== "string" || value === "") return undefined;
          series = series.withName(value);
        } else {
          if (typeof value === "string" && deservesCheck(column, cell)) return undefined;
          values[layout.size] = value;
          layout = layout.with(column.name, cells.type);
        }
      }
    }
    if (at <= end || isBlank) return undefined;
    if (layout.size < values.length) values.length = layout.size;
    return this.stamp(series, layout, values, timeCell);
  }

  private stamp(
    series: Series,
    layout: Layout,
    values: FieldValue[],
    timeCell: string | undefined,
  ): Metric | undefined {
    const { times } = this.plan;
    if (timeCell === undefined && this.options.csv_timestamp_column !== "") return undefined;
    const time = timeCell === undefined ? this.clock.now() : times.read(timeCell);
    if (typeof time === "string" || times.doubtsUnit(time)) return undefined;
    return new Metric(series, layout, values, time.seconds, time.nanos);
  }

  /** What the number just scanned becomes in this column, if it stays a number. */
  private numberType({ type }: Column): FieldType | undefined {
    if (type === "float" || (type === "guess" && this.numbers.hasMark)) return "float";
    return type === "guess" || (type === "int" && !this.numbers.hasMark) ? "int" : undefined;
  }

  /** Gives where the cell ends, or -1 if it has inner quotes or needs trimming. */
  private findText(bytes: Buffer, start: number, limit: number): number {
    const isQuoted = start < limit && bytes[start] === QUOTE;
    const closer = isQuoted ? QUOTE : this.delimiter;
    let at = (this.textStart = isQuoted ? start + 1 : start);
    for (; at < limit && bytes[at] !== closer; at++) if (bytes[at] === QUOTE) return -1;
    this.textEnd = at;
    if (this.options.csv_trim_space) {
      const first = bytes[this.textStart] ?? SPACE;
      if (first <= SPACE || first >= 0x80 || bytes[at - 1] === SPACE) return -1;
    }
    if (!isQuoted) return at;
    return at + 1 === limit || (at + 1 < limit && bytes[at + 1] === this.delimiter) ? at + 1 : -1;
  }
}
