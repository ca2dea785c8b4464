import type { Metric } from "../../metric/metric.js";
import { type MutableTimestamp, timeRounder } from "../../metric/timestamp.js";
import type { AggregatorWithTraits } from "../../plugin/aggregator-traits.js";
import { defineAggregator } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { checkRoom, limitsNote, MAX_FIELDS, SeriesTable } from "../shared/aggregation/series-table.js";

const MAX_RESULTS = 5_000_000;

function merger(round: (time: MutableTimestamp) => void): AggregatorWithTraits {
  const instants = new SeriesTable(() => new Map<number | string, Metric>());
  let results: Metric[] = [];
  return {
    keepsOwnTimes: true,
    carriesNothing: true,
    add(metric) {
      const time = { seconds: metric.seconds, nanos: metric.nanos };
      round(time);
      const instant = time.nanos === 0 ? time.seconds : `${time.seconds}.${time.nanos}`;
      const ofSeries = instants.of(metric.series);
      const merged = ofSeries.get(instant);
      if (merged === undefined) {
        checkRoom(results.length, MAX_RESULTS, "merged metrics in a period");
        const copy = metric.copy().setTime(time);
        ofSeries.set(instant, copy);
        results.push(copy);
        return;
      }
      checkRoom(merged.values.length, MAX_FIELDS, "fields in a metric");
      const { layout, values } = metric;
      for (let i = 0; i < values.length; i++) merged.setField(layout.keyAt(i), values[i]!, layout.typeAt(i));
    },
    push(emit) {
      for (const result of results) emit(result);
      results = [];
      instants.clear();
    },
    fork: () => merger(round),
  };
}

export default defineAggregator({
  description: "Joins the fields of metrics that have the same series and time into one metric.",
  options: {
    round_timestamp_to: option.duration(
      "Round times to the nearest multiple of this first. 0 leaves them as they are.",
    ),
  },
  notes: `Of two fields with one name, the later wins. Set \`drop_original\`, or the unmerged metrics are sent too.

${limitsNote()} A period can have 5,000,000 results.`,
  create: ({ round_timestamp_to }) => merger(timeRounder(round_timestamp_to.nanos)),
});
