import type { Metric } from "../../metric/metric.js";
import { defineAggregator } from "../../plugin/define.js";
import { limitsNote, summarizer, type Summary } from "../shared/aggregation/series-table.js";

class Range implements Summary {
  private isEmpty = true;
  private min = NaN;
  private max = NaN;

  add(value: number): void {
    if (this.isEmpty || value < this.min) this.min = value;
    if (this.isEmpty || value > this.max) this.max = value;
    this.isEmpty = false;
  }

  report(result: Metric, key: string): void {
    if (!this.isEmpty) result.setField(`${key}_min`, this.min).setField(`${key}_max`, this.max);
  }
}

export default defineAggregator({
  description: "Gives the least and the greatest value of each numeric field, as floats named `_min` and `_max`.",
  options: {},
  notes: limitsNote(),
  create: () => summarizer(() => new Range()),
});
