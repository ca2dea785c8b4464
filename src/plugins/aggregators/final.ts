import { Metric } from "../../metric/metric.js";
import { type Timestamp, toNanos } from "../../metric/timestamp.js";
import type { AggregatorWithTraits } from "../../plugin/aggregator-traits.js";
import type { Emit } from "../../plugin/contracts.js";
import { defineAggregator } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import { limitsNote, SeriesTable } from "../shared/aggregation/series-table.js";

const options = {
  output_strategy: option.choice(
    'When a period ends, "timeout" gives only the series that have gone quiet, and "periodic" gives all.',
    ["timeout", "periodic"],
  ),
  series_timeout: option.duration("How old the last metric of a series must be for it to count as quiet.", "5m"),
  keep_original_field_names: option.boolean("Do not append `_final` to the names of the fields."),
};

function finalValues(settings: OptionsOf<typeof options>): AggregatorWithTraits {
  const latest = new SeriesTable((): { metric: Metric | undefined } => ({ metric: undefined }));
  const isPeriodic = settings.output_strategy === "periodic";
  const suffix = settings.keep_original_field_names ? "" : "_final";

  function emitDue(emit: Emit, now: Timestamp): boolean {
    const activeSince = toNanos(now) - settings.series_timeout.nanos;
    for (const [seriesKey, { metric }] of latest) {
      if (metric === undefined || (!isPeriodic && toNanos(metric) >= activeSince)) continue;
      const result = Metric.inSeries(metric.series, metric);
      for (const { key, value, type } of metric.fields()) result.setField(key + suffix, value, type);
      emit(result);
      latest.delete(seriesKey);
    }
    return latest.size > 0;
  }

  return {
    keepsOwnTimes: true,
    carriesNothing: isPeriodic,
    add(metric) {
      latest.of(metric.series).metric = metric;
    },
    push: emitDue,
    skip: emitDue,
    release: emitDue,
    fork: () => finalValues(settings),
  };
}

export default defineAggregator({
  description: "Gives the last metric of each series, with its own time.",
  options,
  notes: `The last metric is the last to arrive. Under "timeout", a series that is still active is held back, even at shutdown.

With event windows, "timeout" measures age at the end of each window, so past data gives the metric before each gap. Once a series falls silent, and at shutdown, the wall clock decides. For one metric a window, use "periodic".

${limitsNote("")}`,
  create: finalValues,
});
