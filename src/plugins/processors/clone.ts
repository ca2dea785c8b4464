import { ShapeCache } from "../../metric/shape.js";
import { defineProcessor } from "../../plugin/define.js";
import { overrideOptions, overriding } from "../shared/processor/options.js";

export default defineProcessor({
  description: "Adds a copy of each metric, with another name or other tags.",
  options: overrideOptions,
  create(options) {
    const changed = new ShapeCache(overriding(options));
    return {
      process(metric, emit) {
        const copy = metric.copy();
        copy.series = changed.get(metric.series);
        emit(copy);
        emit(metric);
      },
    };
  },
});
