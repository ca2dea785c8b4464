import type { FieldValue } from "../../metric/layout.js";
import { defineProcessor } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { processorOf, type SeriesChange, seriesStep, type Step } from "../shared/processor/steps.js";
import { fieldLiteral } from "../shared/processor/values.js";
import { trimSpace } from "../shared/text/words.js";

function isBlank(value: FieldValue | undefined): boolean {
  return value === undefined || (typeof value === "string" && trimSpace(value) === "");
}

function fillField([key, value]: [string, FieldValue]): Step {
  return (metric) => {
    if (isBlank(metric.field(key))) metric.removeField(key).setField(key, value);
  };
}

function fillTag([key, value]: [string, string]): SeriesChange {
  return (series) => (isBlank(series.tag(key)) ? series.withTag(key, value) : series);
}

export default defineProcessor({
  description: "Gives a value to fields and tags that are missing, empty or only white space.",
  options: {
    fields: option.map(
      "The value for each field, in the type that it is written in.",
      option.anyValue().map(fieldLiteral),
    ),
    tags: option.stringMap("The value for each tag."),
  },
  differences: [
    "A list, table or date as a field's value is refused at load. Telegraf makes a field that holds nothing.",
  ],
  create: ({ fields, tags }) => processorOf(...Array.from(fields, fillField), seriesStep(...Array.from(tags, fillTag))),
});
