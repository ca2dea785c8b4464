import { formatGoValue } from "../../languages/go-format.js";
import type { Layout } from "../../metric/layout.js";
import { Metric } from "../../metric/metric.js";
import { ShapeCache } from "../../metric/shape.js";
import type { AggregatorWithTraits } from "../../plugin/aggregator-traits.js";
import { defineAggregator } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { checkRoom, limitsNote, MAX_FIELDS, SeriesTable } from "../shared/aggregation/series-table.js";

function valueCounter(counted: ShapeCache<Layout, number[]>): AggregatorWithTraits {
  const table = new SeriesTable((series) => ({ series, counts: new Map<string, number>() }));
  return {
    carriesNothing: true,
    add({ series, layout, values }) {
      for (const index of counted.get(layout)) {
        const { counts } = table.of(series);
        const value = values[index]!;
        const name = `${layout.keyAt(index)}_${layout.typeAt(index) === "float" ? formatGoValue(value) : value}`;
        const count = counts.get(name) ?? 0;
        if (count === 0) checkRoom(counts.size, MAX_FIELDS, "distinct values in a series");
        counts.set(name, count + 1);
      }
    },
    push(emit, time) {
      for (const { series, counts } of table.values()) {
        const result = Metric.inSeries(series, time);
        for (const [name, count] of counts) result.setField(name, count, "int");
        emit(result);
      }
      table.clear();
    },
    fork: () => valueCounter(counted),
  };
}

export default defineAggregator({
  description: "Counts how often each value of some fields occurs.",
  options: { fields: option.strings("The fields whose values are counted.").example(["status"]) },
  notes: `Each count is an integer named \`FIELD_VALUE\`, such as \`status_200\`.

${limitsNote(", with 100,000 distinct values each in a period")}`,
  create({ fields }, { log }) {
    if (fields.length === 0) log.warn("`fields` is empty, so nothing will be counted");
    return valueCounter(
      new ShapeCache((layout: Layout) => fields.map((key) => layout.indexOf(key)).filter((index) => index >= 0)),
    );
  },
});
