import { Snippet } from "../../line-protocol/byte-writer.js";
import { printInteger } from "../../line-protocol/print-integer.js";
import { NEWLINE, SPACE } from "../../line-protocol/syntax.js";
import type { Layout } from "../../metric/layout.js";
import type { Series } from "../../metric/series.js";
import { ShapeCache } from "../../metric/shape.js";
import { defineSerializer } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { labelFields, numericIndexes } from "../shared/serializer/fields.js";
import { printNumber } from "../shared/serializer/print.js";

const FORBIDDEN_IN_NAME = /[!@#$%^&*()+`'"[\]{};<>,?/\\|=]/g;

function oneWord(text: string): string {
  return text.replace(/[ \r\n]/g, "_");
}

function checkReplacement(text: string): string {
  if (Buffer.byteLength(text) > 1) throw new Error("must be a single ASCII character");
  return text || ":";
}

export default defineSerializer({
  description: "Writes Carbon 2.0 lines, one for each field.",
  options: {
    carbon2_format: option.choice("Write `metric=NAME field=KEY`, or `metric=NAME_KEY`.", [
      "field_separate",
      "metric_includes_field",
    ]),
    carbon2_sanitize_replace_char: option
      .string("Stands in for punctuation in a measurement's name.", ":")
      .map(checkReplacement),
  },
  notes: "Booleans become 1 and 0, and strings are left out. Spaces become `_`, and an empty tag value `null`.",
  differences: ["A line break in a name or tag becomes `_`. Telegraf writes it, which starts a new line of data."],
  create({ carbon2_format: format, carbon2_sanitize_replace_char: replacement }) {
    const joint = format === "field_separate" ? " field=" : "_";
    const fields = new ShapeCache((layout: Layout) => labelFields(layout, numericIndexes(layout), oneWord));
    const frames = new ShapeCache((series: Series) => {
      const tags = series.tags().map(([key, value]) => `${oneWord(key)}=${oneWord(value || "null")} `);
      return {
        name: Snippet.of(`metric=${oneWord(series.name.replace(FORBIDDEN_IN_NAME, () => replacement))}${joint}`),
        tags: Snippet.of(` ${tags.join("")} `),
      };
    });
    return {
      serialize(metric, out) {
        const { name, tags } = frames.get(metric.series);
        for (const { index, label } of fields.get(metric.layout)) {
          out.snippet(name);
          out.snippet(label);
          out.snippet(tags);
          printNumber(out, metric.values[index]!);
          out.byte(SPACE);
          printInteger(out, metric.seconds);
          out.byte(NEWLINE);
        }
      },
    };
  },
});
