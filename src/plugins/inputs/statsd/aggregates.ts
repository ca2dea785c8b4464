import { formatGoFloat } from "../../../languages/go-number.js";
import { MAX_INT64, MIN_INT64, narrowInteger } from "../../../metric/integers.js";
import { Metric, type MetricKind } from "../../../metric/metric.js";
import { detach, type Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { ParseError } from "../../../plugin/errors.js";
import type { Target } from "./naming.js";
import type { StatsdOptions } from "./options.js";
import { Timing } from "./timing.js";

export const MAX_HELD_BYTES = 256 * 1024 * 1024;
/** Rough sizes in memory, beside that of any text. */
const COST = { series: 400, field: 100, member: 50, number: 8 };

interface Row<T> {
  readonly series: Series;
  readonly fields: Map<string, T>;
  updatedMillis: number;
  bytes: number;
}

class Table<T> {
  readonly rows = new Map<string, Row<T>>();
  readonly kind: MetricKind;
  readonly isKept: boolean;

  constructor(kind: MetricKind, isCleared: boolean) {
    this.kind = kind;
    this.isKept = !isCleared;
  }
}

/** What has arrived since the last report, and whatever the options keep beyond it. */
export class Aggregates {
  /** The time of the updates that follow, for `max_ttl`. */
  nowMillis = 0;
  hasNews = false;
  private readonly options: StatsdOptions;
  private readonly maxBytes: number;
  private readonly counters: Table<number | bigint>;
  private readonly gauges: Table<number>;
  private readonly sets: Table<Set<string>>;
  private readonly timings: Table<Timing>;
  private distributions: { series: Series; value: number }[] = [];
  private bytes = 0;

  constructor(options: StatsdOptions, maxBytes = MAX_HELD_BYTES) {
    this.options = options;
    this.maxBytes = maxBytes;
    this.counters = new Table("counter", options.delete_counters);
    this.gauges = new Table("gauge", options.delete_gauges);
    this.sets = new Table("untyped", options.delete_sets);
    this.timings = new Table("untyped", options.delete_timings);
  }

  count(target: Target, amount: number | bigint): void {
    const { fields } = this.row(this.counters, target);
    fields.set(target.field, addIntegers(fields.get(target.field) ?? 0, amount));
  }

  gauge(target: Target, value: number, isChange: boolean): void {
    const { fields } = this.row(this.gauges, target);
    fields.set(target.field, isChange ? (fields.get(target.field) ?? 0) + value : value);
  }

  include(target: Target, member: string): void {
    const row = this.row(this.sets, target);
    const members = row.fields.get(target.field) ?? new Set();
    row.fields.set(target.field, members);
    if (members.has(member)) return;
    if (members.size > 0) this.checkRoom();
    this.charge(row, COST.member + member.length);
    members.add(detach(member));
  }

  time(target: Target, value: number, repeats: number): void {
    const { percentiles, percentile_limit: limit } = this.options;
    const row = this.row(this.timings, target);
    let timing = row.fields.get(target.field);
    if (timing === undefined) row.fields.set(target.field, (timing = new Timing(value, percentiles.length && limit)));
    const before = timing.valuesHeld;
    timing.add(value, repeats);
    this.charge(row, (timing.valuesHeld - before) * COST.number);
  }

  distribute({ series }: Target, value: number): void {
    this.checkRoom();
    this.bytes += COST.field + series.key.length;
    this.hasNews = true;
    this.distributions.push({ series, value });
  }

  /** Ends the interval. */
  report(time: Timestamp, nowMillis: number): Metric[] {
    const { float_counters: floatCounters, float_sets: floatSets, max_ttl: ttl } = this.options;
    const metrics = this.distributions.map(({ series, value }) =>
      Metric.inSeries(series, time).setField("value", value),
    );
    this.distributions = [];
    this.bytes = 0;
    this.hasNews = false;
    const drain = <T>(table: Table<T>, write: (metric: Metric, key: string, state: T) => void): void => {
      for (const [identity, row] of table.rows) {
        const metric = Metric.inSeries(row.series, time, table.kind);
        for (const [key, state] of row.fields) write(metric, key, state);
        metrics.push(metric);
        if (table.isKept && (ttl.isZero || nowMillis <= row.updatedMillis + ttl.millis)) this.bytes += row.bytes;
        else table.rows.delete(identity);
      }
    };
    drain(this.timings, (metric, key, timing) => this.writeTiming(metric, key === "value" ? "" : `${key}_`, timing));
    drain(this.gauges, (metric, key, value) => metric.setField(key, value));
    drain(this.counters, (metric, key, total) => metric.setField(key, total, floatCounters ? "float" : "int"));
    drain(this.sets, (metric, key, { size }) => metric.setField(key, size, floatSets ? "float" : "int"));
    return metrics;
  }

  private writeTiming(metric: Metric, prefix: string, timing: Timing): void {
    const { percentiles, float_timings: isFloat } = this.options;
    for (const name of ["mean", "median", "stddev", "sum", "upper", "lower"] as const)
      metric.setField(prefix + name, timing[name]);
    metric.setField(`${prefix}count`, Math.min(timing.count, Number.MAX_SAFE_INTEGER), isFloat ? "float" : "int");
    timing
      .percentiles(percentiles)
      .forEach((value, i) => metric.setField(`${prefix}${formatGoFloat(percentiles[i]!, "g")}_percentile`, value));
  }

  /** The row of a target whose field the caller is about to set. */
  private row<T>({ rows }: Table<T>, { series, field }: Target): Row<T> {
    let row = rows.get(series.key);
    if (row?.fields.has(field) !== true) {
      this.checkRoom();
      if (row === undefined) {
        rows.set(series.key, (row = { series, fields: new Map(), updatedMillis: 0, bytes: 0 }));
        this.charge(row, COST.series + 2 * series.key.length);
      }
      this.charge(row, COST.field + field.length);
    }
    row.updatedMillis = this.nowMillis;
    this.hasNews = true;
    return row;
  }

  private charge(row: Row<unknown>, bytes: number): void {
    row.bytes += bytes;
    this.bytes += bytes;
  }

  private checkRoom(): void {
    if (this.bytes >= this.maxBytes)
      throw new ParseError("no room for more series or values: shorten interval, or set max_ttl or the delete options");
  }
}

/** Exact, and held at the ends of int64. */
function addIntegers(a: number | bigint, b: number | bigint): number | bigint {
  if (typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a + b)) return a + b;
  const sum = BigInt(a) + BigInt(b);
  if (sum > MAX_INT64) return MAX_INT64;
  return sum < MIN_INT64 ? MIN_INT64 : narrowInteger(sum);
}
