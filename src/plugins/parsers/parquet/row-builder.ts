import type { SchemaElement } from "hyparquet";
import { formatGoFloat } from "../../../languages/go-number.js";
import type { TimestampParser } from "../../../languages/go-time/index.js";
import { fitsInteger, MAX_INT64 } from "../../../metric/integers.js";
import type { FieldType } from "../../../metric/layout.js";
import { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import { fromNanos, type Timestamp } from "../../../metric/timestamp.js";
import { describeError, ParseError } from "../../../plugin/errors.js";
import { nearMiss } from "../../shared/text/near-miss.js";
import type { Stored } from "./encodings.js";

export interface Mapping {
  readonly defaultName: string;
  readonly measurementColumn: string;
  readonly tagColumns: readonly string[];
  readonly timestampColumn: string;
  readonly parseTime: TimestampParser;
}

export type Visitor = (value: Stored, position: number) => void;

const JULIAN_DAY_OF_EPOCH = 2_440_588n;
const NANOS_PER_DAY = 86_400_000_000_000n;
const NO_TAGS = Series.of("");

/** Puts the values of one row after another together into metrics. */
export class RowBuilder {
  private readonly mapping: Mapping;
  private readonly now: Timestamp;
  private metric: Metric;
  private name: string;
  private tagKeys: string[] = [];
  private tagValues: string[] = [];
  private problem: string | undefined = undefined;

  constructor(mapping: Mapping, now: Timestamp) {
    this.mapping = mapping;
    this.now = now;
    this.name = mapping.defaultName;
    this.metric = Metric.inSeries(NO_TAGS, now);
  }

  /** A warning for each column that an option names and the file lacks. */
  missingColumns(elements: readonly SchemaElement[]): string[] {
    const { measurementColumn, tagColumns, timestampColumn } = this.mapping;
    const names = elements.map(({ name }) => name);
    const check = (option: string, column: string): string[] => {
      if (column === "" || names.includes(column)) return [];
      const similar = nearMiss(column, names);
      const hint = similar === undefined ? "" : `; it has ${JSON.stringify(similar)}`;
      return [`the file has no column ${JSON.stringify(column)}, which ${option} names${hint}`];
    };
    return [
      ...check("measurement_column", measurementColumn),
      ...tagColumns.flatMap((column) => check("tag_columns", column)),
      ...check("timestamp_column", timestampColumn),
    ];
  }

  /** What takes the values of this column. */
  visitorOf(element: SchemaElement): Visitor {
    const { name: column, type } = element;
    const { measurementColumn, tagColumns, timestampColumn } = this.mapping;
    const meant = meaningOf(element);
    const keyAt = (position: number): string => (position === 0 ? column : `${column}_${position}`);
    const textOf = (value: Stored): string =>
      type === "FLOAT" || type === "DOUBLE"
        ? formatGoFloat(Number(value), "f", -1, type === "FLOAT" ? 32 : 64)
        : String(meant(value));
    if (column === measurementColumn) return (value) => void (this.name = textOf(value));
    if (tagColumns.includes(column)) {
      return (value, position) => {
        this.tagKeys.push(keyAt(position));
        this.tagValues.push(textOf(value));
      };
    }
    if (column === timestampColumn) {
      if (type === "INT96") return (value) => void this.metric.setTime(fromNanos(BigInt(meant(value))));
      return (value) => this.setTime(textOf(value));
    }
    const isFloat = type === "FLOAT" || type === "DOUBLE";
    return (stored, position) => {
      const value = meant(stored);
      this.metric.setField(keyAt(position), value, isFloat ? undefined : integerType(value));
    };
  }

  /** Ends the row with this number. A row without fields gives nothing. */
  finish(row: number): Metric | ParseError | undefined {
    const { metric, problem } = this;
    metric.series = Series.from(this.name, this.tagKeys, this.tagValues);
    this.metric = Metric.inSeries(NO_TAGS, this.now);
    this.name = this.mapping.defaultName;
    this.tagKeys = [];
    this.tagValues = [];
    this.problem = undefined;
    if (problem !== undefined) return new ParseError(`row ${row}: ${problem}`);
    return metric.values.length > 0 ? metric : undefined;
  }

  private setTime(text: string): void {
    try {
      this.metric.setTime(this.mapping.parseTime(text));
    } catch (error) {
      this.problem = `column "${this.mapping.timestampColumn}" does not fit timestamp_format: ${describeError(error)}`;
    }
  }
}

/** Corrects the stored values that would be wrong as they are: unsigned ones that look negative, and INT96 times. */
function meaningOf({ type, converted_type, logical_type }: SchemaElement): (value: Stored) => Stored {
  if (type === "INT96") {
    return (value) =>
      ((BigInt(value) >> 64n) - JULIAN_DAY_OF_EPOCH) * NANOS_PER_DAY + BigInt.asUintN(64, BigInt(value));
  }
  const isUnsigned = converted_type?.startsWith("UINT") ?? (logical_type?.type === "INTEGER" && !logical_type.isSigned);
  if (!isUnsigned) return (value) => value;
  return (value) => (typeof value === "bigint" ? BigInt.asUintN(64, value) : Number(value) >>> 0);
}

function integerType(value: Stored): FieldType | undefined {
  if (typeof value === "number") return fitsInteger(value, "int") ? "int" : "float";
  if (typeof value !== "bigint") return undefined;
  const type = value > MAX_INT64 ? "uint" : "int";
  return fitsInteger(value, type) ? type : "float";
}
