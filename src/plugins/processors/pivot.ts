import { defineProcessor } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { processorOf } from "../shared/processor/steps.js";

export default defineProcessor({
  description: "Renames a field to the value of a tag, and removes that tag.",
  options: {
    tag_key: option.string("The tag whose value becomes the field's key.").example("name"),
    value_key: option.string("The field to rename.").example("value"),
  },
  notes: "A metric that lacks either passes unchanged. `aggregators.merge` joins the results into one metric.",
  create: ({ tag_key: tag, value_key: field }) =>
    processorOf((metric) => {
      const key = metric.tag(tag);
      const value = metric.field(field);
      if (key === undefined || value === undefined) return;
      const type = metric.fieldType(field);
      metric.removeTag(tag).removeField(field).setField(key, value, type);
    }),
});
