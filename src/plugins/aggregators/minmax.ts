import { Metric } from "../../metric/metric.js";
import type { Series } from "../../metric/series.js";
import { defineAggregator } from "../../plugin/define.js";

interface Range {
  min: number;
  max: number;
}

export default defineAggregator({
  description: "Gives the least and the greatest value of each numeric field, as floats named `_min` and `_max`.",
  options: {},
  create() {
    const seen = new Map<string, { series: Series; ranges: Map<string, Range> }>();
    return {
      add({ series, layout, values }) {
        let entry = seen.get(series.key);
        if (entry === undefined) seen.set(series.key, (entry = { series, ranges: new Map() }));
        for (const [index, raw] of values.entries()) {
          if (typeof raw !== "number" && typeof raw !== "bigint") continue;
          const value = Number(raw);
          const range = entry.ranges.get(layout.keyAt(index));
          if (range === undefined) entry.ranges.set(layout.keyAt(index), { min: value, max: value });
          else if (value < range.min) range.min = value;
          else if (value > range.max) range.max = value;
        }
      },
      push(emit, time) {
        for (const { series, ranges } of seen.values()) {
          const metric = Metric.inSeries(series, time);
          for (const [key, { min, max }] of ranges) metric.setField(`${key}_min`, min).setField(`${key}_max`, max);
          emit(metric);
        }
        seen.clear();
      },
    };
  },
});
