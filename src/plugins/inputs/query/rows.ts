import type { Row } from "../../../client/index.js";
import type { Value } from "../../../client/queries/query-types.js";
import { parseTime } from "../../../client/queries/values.js";
import type { FieldType, FieldValue } from "../../../metric/layout.js";
import { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import { fromNanos, type Timestamp } from "../../../metric/timestamp.js";
import type { Logger } from "../../../plugin/context.js";
import type { Options } from "./options.js";
import type { Language } from "./source.js";

/** Where InfluxDB 1 and 2, and InfluxQL on InfluxDB 3, put a row's measurement. */
const NAME_COLUMNS = ["_measurement", "iox::measurement"];
const FLUX_COLUMNS = ["result", "table", "_start", "_stop", "_time", "_field"];

/** Turns rows into metrics. A field's type never depends on its value, since JSON writes the float 2.0 as 2. */
export class RowMapper {
  private readonly options: Options;
  private readonly isFlux: boolean;
  private readonly log: Logger;
  private readonly skipped: ReadonlySet<string>;

  constructor(options: Options, language: Language, log: Logger) {
    this.options = options;
    this.isFlux = language === "flux";
    this.log = log;
    const { measurement_column, time_column } = options;
    this.skipped = new Set([
      "time",
      measurement_column,
      time_column,
      ...NAME_COLUMNS,
      ...(this.isFlux ? FLUX_COLUMNS : []),
    ]);
  }

  /** Undefined for a row with no values, as an empty group gives. Throws if a value does not fit. */
  metricOf(row: Row, windowStart: Timestamp): Metric | undefined {
    const metric = Metric.create("", undefined, this.timeOf(row) ?? windowStart);
    const [tagKeys, tagValues]: [string[], string[]] = [[], []];
    for (const [column, value] of Object.entries(row)) {
      if (value === null || value === undefined || this.skipped.has(column) || this.repeatsTime(row, value)) continue;
      const isFluxValue = this.isFlux && column === "_value";
      const key = isFluxValue && typeof row._field === "string" ? row._field : column;
      const type = this.options.field_types.find(({ matches }) => matches(key))?.type;
      const isTag =
        !isFluxValue && (this.options.tag_columns?.(key) ?? (typeof value === "string" && type === undefined));
      const scalar = typeof value === "object" ? jsonOf(value) : value;
      if (!isTag) {
        this.setField(metric, key, scalar, type);
      } else if (scalar !== "") {
        tagKeys.push(key);
        tagValues.push(String(scalar));
      }
    }
    if (metric.values.length === 0) return undefined;
    metric.series = Series.from(this.nameOf(row), tagKeys, tagValues);
    return metric;
  }

  /** QuestDB's timestamp comes both as `time` and under its own name. */
  private repeatsTime(row: Row, value: Value): boolean {
    return this.options.server === "questdb" && value === row.time;
  }

  private nameOf(row: Row): string {
    const { measurement, measurement_column: column } = this.options;
    const name = column === "" ? measurement || (row[NAME_COLUMNS[0]!] ?? row[NAME_COLUMNS[1]!]) : row[column];
    if (typeof name === "string" && name !== "") return name;
    if (column !== "") throw new Error(`the column "${column}" holds no name`);
    return "query";
  }

  private timeOf(row: Row): Timestamp | undefined {
    const column = this.options.time_column;
    const cell = row[column || "time"];
    if (column === "" && (cell === undefined || cell === null)) return undefined;
    const nanos = typeof cell === "string" ? parseTime(cell) : cell;
    if (typeof nanos !== "bigint") throw new Error(`the column "${column || "time"}" holds no time`);
    return fromNanos(nanos);
  }

  private setField(metric: Metric, key: string, value: FieldValue, type: FieldType | undefined): void {
    if (type === undefined && typeof value === "bigint") {
      if (String(Number(value)) !== String(value))
        this.log.warnOnce("rounded", `"${key}" loses digits as a float; make it an int or uint in field_types`);
      metric.setField(key, value, "float");
    } else {
      metric.setField(key, type === "string" ? String(value) : value, type);
    }
  }
}

function jsonOf(value: Value): string {
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(jsonOf).join()}]`;
  const members = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${jsonOf(item)}`);
  return `{${members.join()}}`;
}
