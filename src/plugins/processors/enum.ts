import { compileGlobs, type Matcher } from "../../languages/glob.js";
import { formatGoFloat } from "../../languages/go-number.js";
import type { FieldValue, Layout } from "../../metric/layout.js";
import { ShapeCache } from "../../metric/shape.js";
import { defineProcessor } from "../../plugin/define.js";
import { checkOption } from "../../plugin/errors.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import * as option from "../../plugin/option.js";
import { fieldsOf, processorOf, type SeriesChange, seriesStep, type Step } from "../shared/processor/steps.js";
import { fieldLiteral } from "../shared/processor/values.js";
import { fieldText } from "../shared/serializer/print.js";

const mappingOptions = {
  fields: option.strings("Globs for the fields to map."),
  tags: option.strings("Globs for the tags to map."),
  field: option.string("One more field.").deprecated('use "fields"'),
  tag: option.string("One more tag.").deprecated('use "tags"'),
  dest: option.string("Write the result to this field or tag, and keep the source."),
  default: option
    .anyValue("The result for a value that is not listed. Without it, such a value stays.")
    .map((value) => (value === undefined ? undefined : fieldLiteral(value))),
  value_mappings: option
    .map("Each value as text, and its result.", option.anyValue().map(fieldLiteral))
    .alias("valuemappings", "ValueMappings"),
};

interface Mapping {
  readonly takesField: Matcher;
  readonly takesTag: Matcher;
  readonly dest: string;
  readonly resultFor: (text: string) => FieldValue | undefined;
}

function compileMapping(options: OptionsOf<typeof mappingOptions>, position: number): Mapping {
  const matcher = (key: "fields" | "tags", extra: string): Matcher =>
    checkOption(["mapping", position, key], () => compileGlobs(extra === "" ? options[key] : [...options[key], extra]));
  return {
    takesField: matcher("fields", options.field),
    takesTag: matcher("tags", options.tag),
    dest: options.dest,
    resultFor: (text) => options.value_mappings.get(text) ?? options.default,
  };
}

function mapTags(mappings: readonly Mapping[]): SeriesChange {
  return (series) => {
    let mapped = series;
    for (const { takesTag, dest, resultFor } of mappings) {
      for (const [key, value] of series.tags()) {
        const result = takesTag(key) ? resultFor(value) : undefined;
        if (result === undefined) continue;
        mapped = mapped.withTag(dest || key, typeof result === "number" ? formatGoFloat(result, "g") : String(result));
      }
    }
    return mapped;
  };
}

function mapFields(mappings: readonly Mapping[]): Step {
  const lookups = new ShapeCache((layout: Layout) =>
    mappings.flatMap(({ takesField, dest, resultFor }) =>
      fieldsOf(layout)
        .filter(({ key }) => takesField(key))
        .map(({ key, index }) => ({ index, dest: dest || key, resultFor })),
    ),
  );
  return (metric) => {
    const due = lookups.get(metric.layout);
    const original = due.length > 1 ? metric.values.slice() : metric.values;
    for (const { index, dest, resultFor } of due) {
      const result = resultFor(fieldText(original[index]!));
      if (result !== undefined) metric.removeField(dest).setField(dest, result);
    }
  };
}

export default defineProcessor({
  description: "Replaces the values of fields and tags by looking them up in a table.",
  options: { mapping: option.tables("One table each. All of them read the metric as it came.", mappingOptions) },
  notes: 'Numbers and booleans are looked up as text, so the float 2.0 is `"2"`. A field takes the type of its result.',
  differences: ["A list, table or date as a result is refused at load."],
  create(options) {
    const mappings = options.mapping.map(compileMapping);
    return processorOf(mapFields(mappings), seriesStep(mapTags(mappings)));
  },
});
