import { formatGoFloat } from "../../languages/go-number.js";
import { Metric } from "../../metric/metric.js";
import type { Series } from "../../metric/series.js";
import { type Timestamp, toMillis } from "../../metric/timestamp.js";
import type { AggregatorWithTraits } from "../../plugin/aggregator-traits.js";
import type { AggregatorContext, Emit } from "../../plugin/contracts.js";
import { defineAggregator } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import { firstAtLeast } from "../shared/aggregation/search.js";
import { FieldTable, limitsNote, SeriesTable } from "../shared/aggregation/series-table.js";

interface Buckets {
  readonly bounds: readonly number[];
  /** The edges as tag values, from -Inf to +Inf. */
  readonly labels: readonly string[];
}

function compileBuckets(written: readonly number[] | undefined): Buckets | undefined {
  if (written === undefined) return undefined;
  const bounds = written.toSorted((a, b) => a - b);
  return { bounds, labels: ["-Inf", ...bounds.map((bound) => formatGoFloat(bound, "f")), "+Inf"] };
}

const options = {
  reset: option.boolean("Start the counts anew in each period."),
  cumulative: option.boolean("Each bucket includes those below it. If false, buckets also get a `gt` tag.", true),
  expiration_interval: option.duration("Forget a series that has had no value for this long. 0 is never."),
  push_only_on_update: option.boolean("Give only the series that had a value in the period."),
  config: option.tables("The buckets of a measurement. Of several tables that fit a field, the last counts.", {
    measurement_name: option.string("The measurement.").example("cpu"),
    fields: option.strings("The fields to count. Empty is all."),
    buckets: option
      .list("The upper bounds, each inclusive. +Inf is added.", option.float())
      .optional()
      .example([10, 50, 90])
      .map(compileBuckets),
  }),
};
type Options = OptionsOf<typeof options>;

interface Counts {
  readonly buckets: Buckets;
  readonly counts: number[];
}

class Histogram extends FieldTable<Counts> {
  isUpdated = false;
  updatedMillis = -Infinity;

  constructor(series: Series, rules: Options["config"]) {
    super(series, (key) => {
      const buckets = rules.findLast(
        ({ measurement_name, fields }) =>
          measurement_name === series.name && (fields.length === 0 || fields.includes(key)),
      )?.buckets;
      return buckets && { buckets, counts: buckets.labels.slice(1).map(() => 0) };
    });
  }

  /** Whether the metric has any field with buckets. */
  add({ layout, values }: Metric): boolean {
    const slots = this.slotsFor(layout, false);
    let hasAny = false;
    for (let i = 0; i < slots.length; i++) {
      const [slot, value] = [slots[i], values[i]];
      if (slot === undefined) continue;
      hasAny = true;
      if (typeof value === "number" || typeof value === "bigint")
        slot.counts[firstAtLeast(slot.buckets.bounds, Number(value))]!++;
    }
    return hasAny;
  }

  /** Fields that share a bucket share its metric. */
  report(emit: Emit, time: Timestamp, isCumulative: boolean): void {
    const results = new Map<string, Metric>();
    for (const [key, { buckets, counts }] of this.states) {
      let total = 0;
      for (const [i, count] of counts.entries()) {
        const above = isCumulative ? this.series : this.series.withTag("gt", buckets.labels[i]!);
        const series = above.withTag("le", buckets.labels[i + 1]!);
        const result = results.get(series.key) ?? Metric.inSeries(series, time);
        total += count;
        results.set(series.key, result.setField(`${key}_bucket`, isCumulative ? total : count, "int"));
      }
    }
    for (const result of results.values()) emit(result);
  }
}

function histograms(settings: Options, context: AggregatorContext): AggregatorWithTraits {
  const table = new SeriesTable((series) => new Histogram(series, settings.config));
  const lifeMillis = settings.expiration_interval.millis;

  function expire(now: Timestamp): void {
    for (const [key, { states, updatedMillis }] of table)
      if (states.size === 0 || (lifeMillis !== 0 && toMillis(now) > updatedMillis + lifeMillis)) table.delete(key);
  }

  return {
    carriesNothing: settings.reset,
    add(metric) {
      if (!settings.config.some((rule) => rule.measurement_name === metric.name)) return;
      const histogram = table.of(metric.series);
      if (!histogram.add(metric)) return;
      histogram.isUpdated = true;
      if (lifeMillis === 0) return;
      histogram.updatedMillis = context.usesEventTime
        ? Math.max(histogram.updatedMillis, toMillis(metric))
        : context.clock.millis();
    },
    push(emit, time) {
      // An event window is always reported, however early in it the series was last seen.
      if (!context.usesEventTime) expire(time);
      for (const histogram of table.values()) {
        if (histogram.isUpdated || !settings.push_only_on_update) histogram.report(emit, time, settings.cumulative);
        histogram.isUpdated = false;
      }
      if (settings.reset) table.clear();
      else if (context.usesEventTime) expire(time);
    },
    skip: (_emit, end) => expire(end),
    fork: () => histograms(settings, context),
  };
}

export default defineAggregator({
  description: "Counts the values of fields in buckets.",
  options,
  notes: `Each bucket is a metric with its upper bound in the tag \`le\`, and an integer \`FIELD_bucket\` for each field. With event windows, \`expiration_interval\` goes by the metrics' times, and an empty window gives nothing.

${limitsNote()} Set \`expiration_interval\` or \`reset\` if series come and go.`,
  differences: ["Unsigned values are counted. Telegraf passes over them."],
  create: histograms,
});
