import type { Metric } from "../../metric/metric.js";
import { compareTimes, toMillis } from "../../metric/timestamp.js";
import { defineProcessor } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { restoredMetric, type SavedMetric, savedMetric } from "../shared/processor/saved-metric.js";
import {
  MAX_FIELDS_PER_SERIES,
  savedEntries,
  type SavedMemory,
  SERIES_MEMORY_LIMIT,
  SeriesMemory,
} from "../shared/processor/series-memory.js";

function changesSharedField({ layout, values }: Metric, last: Metric): boolean {
  for (let i = 0; i < values.length; i++) {
    const at = layout === last.layout ? i : last.layout.indexOf(layout.keyAt(i));
    if (at >= 0 && (values[i] !== last.values[at] || layout.typeAt(i) !== last.layout.typeAt(at))) return true;
  }
  return false;
}

/** Some inputs send one sample as several metrics, which are remembered as one. True if this adds to it. */
function completes(metric: Metric, last: Metric): boolean {
  if (metric.layout === last.layout || compareTimes(metric, last) !== 0) return false;
  const sizeBefore = last.layout.size;
  if (sizeBefore >= MAX_FIELDS_PER_SERIES) return metric.layout.keys.some((key) => last.layout.indexOf(key) < 0);
  for (const { key, type, value } of metric.fields()) last.setField(key, value, type);
  return last.layout.size > sizeBefore;
}

export default defineProcessor({
  description: "Drops metrics that repeat the values of the last one passed in their series.",
  options: {
    dedup_interval: option.duration("Pass a repeat anyway once the last metric passed is this old.", "10m"),
  },
  notes:
    "Only the fields that both metrics have are compared; a new field counts only if the timestamps are equal. " +
    `Age is measured from a metric's timestamp to the clock, so past data needs an interval that reaches back to it. ${SERIES_MEMORY_LIMIT}`,
  create({ dedup_interval: { millis: interval } }, { clock, log }) {
    const memory = new SeriesMemory<Metric>(log, toMillis);
    return {
      process(metric, emit) {
        const now = clock.millis();
        memory.sweep(now, interval);
        const last = memory.get(metric.series);
        if (
          last === undefined ||
          interval <= 0 ||
          now - toMillis(last) >= interval ||
          changesSharedField(metric, last)
        ) {
          memory.keep(metric.copy());
          emit(metric);
        } else if (completes(metric, last)) {
          emit(metric);
        }
      },
      saveState: (): SavedMemory<SavedMetric> => ({ version: 1, entries: memory.all().map(savedMetric) }),
      restoreState(state) {
        for (const metric of savedEntries<SavedMetric>(state).map(restoredMetric)) memory.keep(metric);
      },
    };
  },
});
