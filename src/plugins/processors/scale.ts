import { defineProcessor } from "../../plugin/define.js";
import { checkOption, OptionError } from "../../plugin/errors.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import * as option from "../../plugin/option.js";
import type { Logger } from "../../plugin/context.js";
import { someGlobs } from "../shared/processor/options.js";
import { fieldSelection, processorOf, type Step } from "../shared/processor/steps.js";
import { numberOf } from "../shared/processor/values.js";
import { quoted } from "../shared/text/values.js";

const scalingOptions = {
  fields: option.strings("Globs for the fields to scale.").required(["temperature"]),
  input_minimum: option.float("The input that gives `output_minimum`.").optional(),
  input_maximum: option.float("The input that gives `output_maximum`.").optional(),
  output_minimum: option.float("The low end of the output range. Results are not cut off there.").optional(),
  output_maximum: option.float("The high end of the output range.").optional(),
  factor: option.float("Multiply by this, instead of mapping ranges.").optional().example(0.1),
  offset: option.float("Add this after the factor.").optional(),
};
type Scaling = OptionsOf<typeof scalingOptions>;

/** A straight line through the point (`input`, `output`). */
interface Line {
  readonly slope: number;
  readonly input: number;
  readonly output: number;
}

function lineOf(scaling: Scaling): Line {
  const { input_minimum: inLow, input_maximum: inHigh, output_minimum: outLow, output_maximum: outHigh } = scaling;
  if (scaling.factor !== undefined || scaling.offset !== undefined) {
    if ((inLow ?? inHigh ?? outLow ?? outHigh) !== undefined)
      throw new Error("factor and offset cannot be mixed with minimum and maximum");
    return { slope: scaling.factor ?? 1, input: 0, output: scaling.offset ?? 0 };
  }
  if (inLow === undefined || inHigh === undefined || outLow === undefined || outHigh === undefined)
    throw new Error("set factor or offset, or all of input_minimum, input_maximum, output_minimum and output_maximum");
  if (inLow === inHigh) throw new Error("input_minimum and input_maximum are equal");
  if (outLow === outHigh) throw new Error("output_minimum and output_maximum are equal");
  return { slope: (outHigh - outLow) / (inHigh - inLow), input: inLow, output: outLow };
}

function scalingStep(scaling: Scaling, complain: Logger["error"]): Step {
  const { slope, input, output } = lineOf(scaling);
  const selected = fieldSelection(someGlobs(scaling.fields));
  return (metric) => {
    for (const { key, index, type } of selected.get(metric.layout)) {
      const value = numberOf(metric.values[index]!);
      if (value === undefined) {
        complain(
          `Cannot scale field "${key}" of "${metric.name}": ${quoted(String(metric.values[index]))} is no number`,
        );
        continue;
      }
      metric.values[index] = slope * (value - input) + output;
      if (type !== "float") metric.layout = metric.layout.with(key, "float");
    }
  };
}

export default defineProcessor({
  description: "Scales fields by a factor and an offset, or from one range to another.",
  options: {
    scaling: option.tables("One scaling each. A field that several select goes through all, in order.", scalingOptions),
  },
  notes:
    "Results are floats. Booleans count as 1 and 0, and strings if they spell a number; others stay, with an error.",
  differences: ["A scaling without `fields` is refused at load. Telegraf crashes on the first metric."],
  create({ scaling }, context) {
    if (scaling.length === 0) throw new OptionError("scaling", "add at least one [[processors.scale.scaling]] table");
    const listed = scaling.flatMap(({ fields }) => [...new Set(fields)]);
    for (const field of new Set(listed.filter((each, i) => listed.indexOf(each) < i)))
      context.log.warn(`Field "${field}" is listed twice, so one scaling works on the result of another`);
    const complain = context.log.error;
    return processorOf(...scaling.map((each, i) => checkOption(["scaling", i], () => scalingStep(each, complain))));
  },
});
