import { compileGlobs } from "../../languages/glob.js";
import { BACKSLASH, EQUALS, QUOTE, SPACE } from "../../line-protocol/syntax.js";
import { Metric } from "../../metric/metric.js";
import { Series } from "../../metric/series.js";
import { defineParser } from "../../plugin/define.js";
import { ParseError } from "../../plugin/errors.js";
import { lineParser } from "../../plugin/line-splitter.js";
import * as option from "../../plugin/option.js";
import { checkPairCount, setGuessedField } from "../shared/text/values.js";

/** The pairs that have a value. Of a repeated key, the last value counts. */
function readPairs(line: string): Map<string, string> {
  const pairs = new Map<string, string>();
  for (let at = 0; at < line.length;) {
    if (line.charCodeAt(at) <= SPACE) {
      at++;
      continue;
    }
    const equals = wordEnd(line, at);
    if (equals === at || line.charCodeAt(equals) === QUOTE) throw unexpected(line, equals);
    if (line.charCodeAt(equals) !== EQUALS) {
      at = equals;
      continue;
    }
    const start = equals + 1;
    const isQuoted = line.charCodeAt(start) === QUOTE;
    const end = isQuoted ? quotedEnd(line, start) : wordEnd(line, start);
    if (!isQuoted && line.charCodeAt(end) > SPACE) throw unexpected(line, end);
    const value = isQuoted ? unquote(line, start, end) : line.slice(start, end);
    if (value !== "") checkPairCount(pairs.set(line.slice(at, equals), value).size);
    at = end;
  }
  return pairs;
}

function wordEnd(line: string, start: number): number {
  for (let at = start; at < line.length; at++) {
    const code = line.charCodeAt(at);
    if (code <= SPACE || code === EQUALS || code === QUOTE) return at;
  }
  return line.length;
}

function quotedEnd(line: string, start: number): number {
  for (let at = start + 1; at < line.length; at++) {
    const code = line.charCodeAt(at);
    if (code === QUOTE) return at + 1;
    if (code === BACKSLASH) at++;
  }
  throw new ParseError("the quote is not closed", { column: start + 1 });
}

/** The escapes are JSON's, and `\'`. */
function unquote(line: string, start: number, end: number): string {
  const inner = line.slice(start + 1, end - 1);
  if (!inner.includes("\\")) return inner;
  try {
    const text = JSON.parse(`"${inner.replaceAll(/\\./g, (escape) => (escape === "\\'" ? "'" : escape))}"`) as string;
    return text.replaceAll(/\p{Surrogate}/gu, "\ufffd");
  } catch {
    throw new ParseError("the quoted value has a bad escape or a control character", { column: start + 1 });
  }
}

function unexpected(line: string, at: number): ParseError {
  return new ParseError(`a ${line[at]} can stand here only inside a quoted value`, { column: at + 1 });
}

export default defineParser({
  description: "Reads logfmt: one record of `key=value` pairs a line.",
  options: {
    logfmt_tag_keys: option.strings("The keys that become tags. Globs work.").map((keys) => compileGlobs(keys)),
  },
  notes:
    "Metrics are named after the input and take the clock's time. A value, quoted or not, becomes the first of int, float, bool and string that it can be; empty values and bare keys are left out. A line can be 16 MiB long and have 100,000 pairs.",
  differences: ["A bad line costs only itself. Telegraf loses the whole file or message, also to a line over 64 KiB."],
  create: ({ logfmt_tag_keys: isTag }, { name, clock }) =>
    lineParser((sink) => (bytes, start, end) => {
      const pairs = readPairs(bytes.toString("utf8", start, end));
      if (pairs.size === 0) return;
      const tagKeys: string[] = [];
      const tagValues: string[] = [];
      const metric = Metric.create(name, undefined, clock.now());
      for (const [key, value] of pairs) {
        if (isTag(key)) {
          tagKeys.push(key);
          tagValues.push(value);
        } else {
          setGuessedField(metric, key, value);
        }
      }
      if (tagKeys.length > 0) metric.series = Series.from(name, tagKeys, tagValues);
      sink.add(metric);
    }),
});
