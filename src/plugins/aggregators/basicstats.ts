import { MAX_INT64, MIN_INT64 } from "../../metric/integers.js";
import type { Metric } from "../../metric/metric.js";
import { type MutableTimestamp, type Timestamp, toNanos } from "../../metric/timestamp.js";
import { defineAggregator } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { secondsBetween } from "../shared/aggregation/elapsed.js";
import { limitsNote, summarizer, type Summary } from "../shared/aggregation/series-table.js";

/** A number is a float, a bigint an int, and undefined leaves the field out. */
type Statistic = (field: FieldStats) => number | bigint | undefined;
type Selection = readonly (readonly [suffix: string, statistic: Statistic])[];

class FieldStats implements Summary, MutableTimestamp {
  count = 0;
  min = NaN;
  max = NaN;
  sum = NaN;
  mean = NaN;
  /** Welford's sum of squared distances from the mean. */
  squares = NaN;
  first = NaN;
  last = NaN;
  /** The rate runs to the last sample whose time is not that of the first: its value and time. */
  rateValue = NaN;
  seconds = 0;
  nanos = 0;
  private firstSeconds = 0;
  private firstNanos = 0;
  private endsAtStart = true;
  private readonly selection: Selection;

  constructor(selection: Selection) {
    this.selection = selection;
  }

  add(value: number, { seconds, nanos }: Timestamp): void {
    this.last = value;
    if (++this.count === 1) {
      this.min = this.max = this.sum = this.mean = this.first = value;
      this.squares = 0;
      this.seconds = this.firstSeconds = seconds;
      this.nanos = this.firstNanos = nanos;
      return;
    }
    const distance = value - this.mean;
    this.mean += distance / this.count;
    this.squares += distance * (value - this.mean);
    this.sum += value;
    if (value < this.min) this.min = value;
    else if (value > this.max) this.max = value;
    this.endsAtStart = seconds === this.firstSeconds && nanos === this.firstNanos;
    if (this.endsAtStart) return;
    this.rateValue = value;
    this.seconds = seconds;
    this.nanos = nanos;
  }

  report(result: Metric, key: string): void {
    if (this.count === 0) return;
    for (const [suffix, statistic] of this.selection) {
      const value = statistic(this);
      if (value !== undefined) result.setField(key + suffix, value);
    }
  }

  get variance(): number {
    return this.squares / (this.count - 1);
  }

  get diff(): number {
    return this.last - this.first;
  }

  get rate(): number {
    const elapsed = secondsBetween(this.start, this);
    return elapsed === 0 ? 0 : (this.rateValue - this.first) / elapsed;
  }

  get interval(): bigint {
    const nanos = this.endsAtStart ? 0n : toNanos(this) - toNanos(this.start);
    return nanos > MAX_INT64 ? MAX_INT64 : nanos < MIN_INT64 ? MIN_INT64 : nanos;
  }

  private get start(): Timestamp {
    return { seconds: this.firstSeconds, nanos: this.firstNanos };
  }
}

function ofSeveral(statistic: Statistic): Statistic {
  return (field) => (field.count > 1 ? statistic(field) : undefined);
}

const STATISTICS = new Map<string, Statistic>([
  ["count", (field) => field.count],
  ["min", (field) => field.min],
  ["max", (field) => field.max],
  ["mean", (field) => field.mean],
  ["sum", (field) => field.sum],
  ["first", (field) => field.first],
  ["last", (field) => field.last],
  ["s2", ofSeveral((field) => field.variance)],
  ["stdev", ofSeveral((field) => Math.sqrt(field.variance))],
  ["diff", ofSeveral((field) => field.diff)],
  ["non_negative_diff", ofSeveral((field) => (field.diff >= 0 ? field.diff : undefined))],
  ["rate", ofSeveral((field) => field.rate)],
  ["non_negative_rate", ofSeveral((field) => (field.diff >= 0 ? field.rate : undefined))],
  ["percent_change", ofSeveral((field) => (field.diff / field.first) * 100)],
  ["interval", ofSeveral((field) => field.interval)],
]);
const NAMES = [...STATISTICS.keys()].join(", ");

export default defineAggregator({
  description: "Gives statistics of each numeric field, such as its count, mean and standard deviation.",
  options: {
    stats: option.strings(`The statistics to give, out of ${NAMES}.`, ["count", "min", "max", "mean", "s2", "stdev"]),
  },
  notes: `Each statistic is a float named \`FIELD_STATISTIC\`, except \`interval\`, which is an integer of nanoseconds. \`s2\` is the sample variance. \`diff\`, \`rate\` (per second), \`percent_change\` and \`interval\` run from the first value to arrive in a period to the last, and never reach back to the period before. They, \`s2\` and \`stdev\` need two values.

${limitsNote()}`,
  create({ stats }, { log }) {
    const selection = stats.flatMap((name): Selection => {
      const statistic = STATISTICS.get(name);
      if (statistic !== undefined) return [[`_${name}`, statistic]];
      log.warn(`Unrecognized basic stat ${JSON.stringify(name)} is left out; the known ones are ${NAMES}`);
      return [];
    });
    return summarizer(() => new FieldStats(selection));
  },
});
