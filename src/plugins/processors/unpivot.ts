import { Layout } from "../../metric/layout.js";
import { Metric } from "../../metric/metric.js";
import { ShapeCache } from "../../metric/shape.js";
import { defineProcessor } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { fieldsOf } from "../shared/processor/steps.js";

export default defineProcessor({
  description: "Splits a metric into one metric for each field.",
  options: {
    use_fieldname_as: option.choice("Whether a field's key becomes a tag or the measurement name.", ["tag", "metric"]),
    tag_key: option.string("The tag that gets the field's key.", "name").map((key) => key || "name"),
    value_key: option.string("The field that gets the value.", "value").map((key) => key || "value"),
  },
  create({ use_fieldname_as: use, tag_key: tag, value_key: field }) {
    const parts = new ShapeCache((layout: Layout) =>
      fieldsOf(layout).map(({ key, index, type }) => ({ key, index, single: Layout.EMPTY.with(field, type) })),
    );
    return {
      process({ series, layout, values, seconds, nanos }, emit) {
        for (const { key, index, single } of parts.get(layout)) {
          const named = use === "tag" ? series.withTag(tag, key) : series.withName(key);
          emit(new Metric(named, single, [values[index]!], seconds, nanos));
        }
      },
    };
  },
});
