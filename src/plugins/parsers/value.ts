import { parseGoBool, parseGoFloat, parseGoInt } from "../../languages/go-number.js";
import type { FieldType, FieldValue } from "../../metric/layout.js";
import { Metric } from "../../metric/metric.js";
import { detach, Series } from "../../metric/series.js";
import { defineParser } from "../../plugin/define.js";
import { ParseError } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import { quoted } from "../shared/text/values.js";
import { isSpaceAt, trimCharacters, trimSpace } from "../shared/text/words.js";

const DATA_TYPES = [
  "integer",
  "int",
  "float",
  "long",
  "string",
  "str",
  "base64",
  "boolean",
  "bool",
  "auto_integer",
  "auto_float",
] as const;
type DataType = (typeof DATA_TYPES)[number];

/** Undefined if there is no word to read. */
function readValue(data: Buffer, dataType: DataType): [FieldValue, FieldType] | undefined {
  const text = trimSpace(trimCharacters(data.toString(), "\0"));
  if (dataType === "string" || dataType === "str") return [text, "string"];
  if (text === "") return undefined;
  if (dataType === "base64") return [data.toString("base64"), "string"];

  let start = text.length;
  while (start > 0 && !isSpaceAt(text, start - 1)) start--;
  const word = text.slice(start);
  const type = dataType.includes("int") ? "int" : dataType.includes("bool") ? "bool" : "float";
  const value = type === "int" ? parseGoInt(word) : type === "bool" ? parseGoBool(word) : parseGoFloat(word);
  if (value !== undefined) return [value, type];
  if (dataType.startsWith("auto_")) return [detach(word), "string"];
  throw new ParseError(`${quoted(word)} does not fit data_type = "${dataType}"`);
}

export default defineParser({
  description: "Reads a message that holds a single value.",
  options: {
    data_type: option.choice(
      'What the value is. "string" takes the whole text, trimmed, and "base64" encodes all the bytes; the others take the last word. "long" means float. The "auto_" types keep a word that is no number as a string.',
      DATA_TYPES,
    ),
    value_field_name: option.string("The key of the field.", "value"),
  },
  notes: "The metric is named after the input, and has one field.",
  create(options, { name, clock }) {
    const series = Series.of(name);
    const key = options.value_field_name || "value";
    return {
      isBinary: options.data_type === "base64",
      parse(data, sink) {
        const typed = readValue(data, options.data_type);
        if (typed !== undefined) sink.add(Metric.inSeries(series, clock.now()).setField(key, ...typed));
      },
    };
  },
});
