import type { Metric } from "../../metric/metric.js";
import { defineProcessor } from "../../plugin/define.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import * as option from "../../plugin/option.js";

const replacement = {
  measurement: option.string("The measurement to rename."),
  tag: option.string("The tag to rename, if no measurement is given."),
  field: option.string("The field to rename, if neither of the others is given."),
  dest: option.string("The new name."),
};

function rename(metric: Metric, { measurement, tag, field, dest }: OptionsOf<typeof replacement>): void {
  if (measurement !== "") {
    if (metric.name === measurement) metric.setName(dest);
  } else if (tag !== "") {
    const value = metric.tag(tag);
    if (value !== undefined) metric.removeTag(tag).setTag(dest, value);
  } else if (field !== "") {
    const value = metric.field(field);
    const type = metric.fieldType(field);
    if (value !== undefined) metric.removeField(field).setField(dest, value, type);
  }
}

export default defineProcessor({
  description: "Renames measurements, tags and fields.",
  options: { replace: option.tables("One renaming each, applied in order.", replacement) },
  create({ replace }) {
    const replacements = replace.filter(({ dest }) => dest !== "");
    return {
      process(metric, emit) {
        for (const each of replacements) rename(metric, each);
        emit(metric);
      },
    };
  },
});
