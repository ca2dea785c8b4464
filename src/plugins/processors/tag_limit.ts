import { defineProcessor } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { processorOf, seriesStep } from "../shared/processor/steps.js";

export default defineProcessor({
  description: "Removes tags, first keys first, until a metric has no more than a limit.",
  options: {
    limit: option.integer("The most tags that a metric may have.").example(10),
    keep: option.strings("Tags that are never removed."),
  },
  create({ limit, keep }, { log }) {
    if (keep.length > limit) {
      log.warn(
        `"keep" lists ${keep.length} tags, which is greater than the limit of ${limit}, so no tag is removed, as in Telegraf`,
      );
      return processorOf();
    }
    return processorOf(
      seriesStep((series) => {
        let excess = series.tagKeys.length - limit;
        return series.filterTags((key) => keep.includes(key) || excess-- <= 0);
      }),
    );
  },
});
