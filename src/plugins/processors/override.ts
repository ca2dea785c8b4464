import { defineProcessor } from "../../plugin/define.js";
import { overrideOptions, overriding } from "../shared/processor/options.js";
import { processorOf, seriesStep } from "../shared/processor/steps.js";

export default defineProcessor({
  description: "Changes the name of metrics and sets tags on them.",
  options: overrideOptions,
  create: (options) => processorOf(seriesStep(overriding(options))),
});
