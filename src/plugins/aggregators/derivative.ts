import { Metric } from "../../metric/metric.js";
import type { Series } from "../../metric/series.js";
import { compareTimes, type Timestamp } from "../../metric/timestamp.js";
import type { AggregatorWithTraits } from "../../plugin/aggregator-traits.js";
import { defineAggregator } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import { secondsBetween } from "../shared/aggregation/elapsed.js";
import { checkRoom, limitsNote, MAX_FIELDS, SeriesTable } from "../shared/aggregation/series-table.js";

const options = {
  variable: option.string("The field to divide by the change of, in place of time.").map((name) => name.trim()),
  suffix: option.string("What is appended to the name of each field.", "_rate").map((suffix) => suffix.trim()),
  max_roll_over: option.integer(
    "For how many periods the last metric of a series is kept as the start of its next derivative.",
    10,
    { min: 0 },
  ),
};
type Options = OptionsOf<typeof options>;

/** The earliest and the latest metric of a series. */
class Span {
  readonly series: Series;
  rollOvers = 0;
  private first: Metric | undefined;
  private last: Metric | undefined;

  constructor(series: Series) {
    this.series = series;
  }

  add(metric: Metric): void {
    const { first, last } = this;
    const sinceFirst = first === undefined ? -1 : compareTimes(metric, first);
    const sinceLast = last === undefined ? 1 : compareTimes(metric, last);
    if (sinceFirst <= 0) this.first = sinceFirst < 0 ? metric : withNumbersOf(metric, first!);
    if (sinceLast >= 0) this.last = sinceLast > 0 ? metric : withNumbersOf(metric, last!);
    if (sinceFirst <= 0 || sinceLast >= 0) this.rollOvers = 0;
  }

  derivative({ variable, suffix }: Options, time: Timestamp): Metric | undefined {
    const { first, last } = this;
    if (first === undefined || last === undefined || compareTimes(first, last) === 0) return undefined;
    const run = variable === "" ? secondsBetween(first, last) : change(first, last, variable);
    if (run === undefined || run === 0) return undefined;
    const result = Metric.inSeries(this.series, time);
    for (const key of first.layout.keys) {
      const rise = key === variable ? undefined : change(first, last, key);
      if (rise !== undefined) result.setField(key + suffix, rise / run);
    }
    return result.values.length > 0 ? result : undefined;
  }

  rollOver(periods: number): void {
    this.first = this.last;
    this.rollOvers += periods;
  }
}

function numberIn(metric: Metric, key: string): number | undefined {
  const value = metric.field(key);
  return typeof value === "number" || typeof value === "bigint" ? Number(value) : undefined;
}

function change(first: Metric, last: Metric, key: string): number | undefined {
  const [from, to] = [numberIn(first, key), numberIn(last, key)];
  return from === undefined || to === undefined ? undefined : to - from;
}

/** Metrics of one instant count as one. */
function withNumbersOf(newer: Metric, older: Metric): Metric {
  const merged = older.copy();
  for (const key of newer.layout.keys) {
    const value = numberIn(newer, key);
    if (value !== undefined) merged.setField(key, value);
  }
  checkRoom(merged.values.length - 1, MAX_FIELDS, "fields in a series");
  return merged;
}

function derivatives(settings: Options): AggregatorWithTraits {
  const spans = new SeriesTable((series) => new Span(series));
  function rollOver(periods: number): void {
    for (const [key, span] of spans) {
      span.rollOver(periods);
      if (span.rollOvers > settings.max_roll_over) spans.delete(key);
    }
  }
  return {
    carriesNothing: settings.max_roll_over === 0,
    add: (metric) => spans.of(metric.series).add(metric),
    push(emit, time) {
      for (const span of spans.values()) {
        const result = span.derivative(settings, time);
        if (result !== undefined) emit(result);
      }
      rollOver(1);
    },
    skip: (_emit, _end, count) => rollOver(count),
    fork: () => derivatives(settings),
  };
}

export default defineAggregator({
  description: "Gives the change of each numeric field per second, or per change of another field.",
  options,
  notes: `The change runs from the earliest metric of a series to the latest, by their timestamps, for the fields that both have. With event windows, empty windows count towards \`max_roll_over\`.

${limitsNote()}`,
  create: derivatives,
});
