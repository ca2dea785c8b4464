import { formatGoFloat } from "../../languages/go-number.js";
import { type ByteWriter, Snippet } from "../../line-protocol/byte-writer.js";
import { printInteger } from "../../line-protocol/print-integer.js";
import { SPACE } from "../../line-protocol/syntax.js";
import type { Layout } from "../../metric/layout.js";
import type { Series } from "../../metric/series.js";
import { ShapeCache } from "../../metric/shape.js";
import { defineSerializer } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { labelFields, numericIndexes } from "../shared/serializer/fields.js";

const FORBIDDEN_WHEN_STRICT = /[!@#$%^&*()+`'"[\]{}:;<>?\\| =\r\n]/g;
const FORBIDDEN = /[!@#$%^&*()+`'"[\]{}:;<>?\\| =\r\n,/]/g;
const POINT = 0x2e;
const MILLION = 1_000_000;

function quote(value: string): string {
  return `"${value.replaceAll('"', '\\"').replaceAll("*", "-").replaceAll("\n", "\\n").replaceAll("\r", "\\r")}"`;
}

/** Takes the source out of the tags. */
function takeSource(tags: Map<string, string>, overrides: readonly string[]): string {
  const key = tags.has("source") ? "source" : overrides.find((each) => tags.has(each));
  const source = tags.get(key ?? "host") ?? "";
  if (key !== undefined) tags.delete(key);
  if (key !== undefined && key !== "source") tags.set("telegraf_host", tags.get("host") ?? "");
  tags.delete("host");
  return source;
}

function printSixPlaces(out: ByteWriter, value: number): void {
  const scaled = value * MILLION;
  const rounded = Math.round(scaled);
  // The product is off by at most 1/16 here, so only a near tie needs exact arithmetic.
  const isClear = value > 0 && scaled < 1e15 && Math.abs(scaled - rounded) < 0.43;
  const isWhole = Number.isSafeInteger(value) && !Object.is(value, -0);
  if (!isClear && !isWhole) return out.text(formatGoFloat(value, "f", 6));
  const fraction = isWhole ? 0 : rounded % MILLION;
  printInteger(out, isWhole ? value : (rounded - fraction) / MILLION);
  // The leading 1 keeps the fraction's zeros, and then makes way for the point.
  const point = out.length;
  printInteger(out, MILLION + fraction);
  out.bytes[point] = POINT;
}

export default defineSerializer({
  description: "Writes Wavefront's data format, one line for each field.",
  options: {
    prefix: option.string("Goes before every name."),
    wavefront_use_strict: option.boolean("Keep `/` and `,` in names and tag keys."),
    wavefront_source_override: option.strings(
      "Tags to take the source from when there is no `source` tag. `host` then becomes `telegraf_host`.",
    ),
    wavefront_disable_prefix_conversion: option.boolean("Keep `_` in names instead of turning it into a dot."),
  },
  notes:
    "Values are floats with six decimal places, so integers above 2^53 are rounded. Booleans become 1 and 0, and strings are left out. " +
    "A field called `value` adds nothing to its name.",
  differences: [
    "A line break is written as `\\n` in a tag value and as `-` in a name. Telegraf writes it, which starts a new line of data.",
    "A time before 1970 is negative. Telegraf wraps it around to a huge number.",
  ],
  create(options) {
    const sanitize = (text: string): string =>
      text.replace(options.wavefront_use_strict ? FORBIDDEN_WHEN_STRICT : FORBIDDEN, "-");
    const toPath = (text: string): string =>
      options.wavefront_disable_prefix_conversion ? sanitize(text) : sanitize(text).replaceAll("_", ".");
    const fields = new ShapeCache((layout: Layout) =>
      labelFields(layout, numericIndexes(layout), (key) => (key === "value" ? '" ' : `.${toPath(key)}" `)),
    );
    const frames = new ShapeCache((series: Series) => {
      const tags = new Map(series.tags().filter(([, value]) => value !== ""));
      const source = takeSource(tags, options.wavefront_source_override);
      const pairs = [...tags].map(([key, value]) => ` "${sanitize(key)}"=${quote(value)}`);
      return {
        name: Snippet.of(`"${toPath(options.prefix + series.name)}`),
        tags: Snippet.of(` source=${quote(source)}${pairs.join("")}\n`),
      };
    });
    return {
      serialize(metric, out) {
        const { name, tags } = frames.get(metric.series);
        for (const { index, label } of fields.get(metric.layout)) {
          out.snippet(name);
          out.snippet(label);
          printSixPlaces(out, Number(metric.values[index]));
          out.byte(SPACE);
          printInteger(out, metric.seconds);
          out.snippet(tags);
        }
      },
    };
  },
});
