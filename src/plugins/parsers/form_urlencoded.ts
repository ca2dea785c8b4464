import { parseGoFloat } from "../../languages/go-number.js";
import { Metric } from "../../metric/metric.js";
import { Series } from "../../metric/series.js";
import { defineParser } from "../../plugin/define.js";
import { ParseError } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import { checkPairCount, MAX_PAIRS } from "../shared/text/values.js";
import { trimSpace } from "../shared/text/words.js";

/** Of a repeated key, the first value counts. */
function readForm(text: string): Map<string, string> {
  const flaw = /;|%(?![\da-f]{2})/i.exec(text);
  if (flaw !== null) {
    const reason =
      flaw[0] === ";" ? 'pairs are separated by "&", and a ";" is written %3B' : 'a "%" needs two hex digits';
    throw new ParseError(reason, { line: 1, column: flaw.index + 1, text });
  }
  const pairs = text.split("&", MAX_PAIRS + 1);
  checkPairCount(pairs.length);
  const form = new Map<string, string>();
  for (const pair of pairs) {
    const equals = pair.includes("=") ? pair.indexOf("=") : pair.length;
    const key = decode(pair.slice(0, equals));
    if (key !== "" && !form.has(key)) form.set(key, decode(pair.slice(equals + 1)));
  }
  return form;
}

/** Unlike decodeURIComponent, this takes bytes that are not UTF-8. */
function decode(text: string): string {
  return text
    .replaceAll("+", " ")
    .replaceAll(/%[\da-f]{2}(?:%[89ab][\da-f]){0,3}/gi, (escapes) =>
      Buffer.from(escapes.replaceAll("%", ""), "hex").toString(),
    );
}

export default defineParser({
  description: "Reads an `application/x-www-form-urlencoded` form or a query string.",
  options: {
    form_urlencoded_tag_keys: option.strings("The keys that become tags."),
  },
  notes:
    "A form gives one metric, named after the input. Values that are numbers become float fields, and the others are left out. Of a repeated key the first value counts. A form can have 100,000 pairs.",
  create(options, { name, clock }) {
    const tagKeys = new Set(options.form_urlencoded_tag_keys);
    return {
      parse(data, sink) {
        const text = trimSpace(data.toString());
        if (text === "") return;
        const form = readForm(text);
        const keys = [...tagKeys].filter((key) => form.has(key));
        const metric = Metric.inSeries(
          Series.from(
            name,
            keys,
            keys.map((key) => form.get(key)!),
          ),
          clock.now(),
        );
        for (const [key, word] of form) {
          const value = tagKeys.has(key) ? undefined : parseGoFloat(word);
          if (value !== undefined) metric.setField(key, value);
        }
        sink.add(metric);
      },
    };
  },
});
