import { defineProcessor } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { processorOf } from "../shared/processor/steps.js";

export default defineProcessor({
  description: "Deals metrics out in turn to numbered batches, so that outputs can share them by `tagpass`.",
  options: {
    batch_tag: option.string("The tag that gets the batch's number, counted from 0.").example("batch"),
    batches: option.integer("How many batches there are.", 0, { min: 1 }).required(4),
    skip_existing: option.boolean("Leave a metric alone if it has the tag already."),
  },
  differences: ["A missing or zero `batches` is refused at load. Telegraf crashes on the first metric."],
  create({ batch_tag: tag, batches, skip_existing: skipsExisting }, { log }) {
    if (tag === "") log.warn('Without "batch_tag", no output can tell the batches apart');
    let next = 0;
    return processorOf((metric) => {
      if (skipsExisting && metric.tag(tag) !== undefined) return;
      metric.setTag(tag, String(next));
      next = (next + 1) % batches;
    });
  },
});
