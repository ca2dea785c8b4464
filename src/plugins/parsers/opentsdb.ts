import { parseGoInt } from "../../languages/go-number.js";
import { compactSeconds } from "../../languages/go-time/index.js";
import { Metric } from "../../metric/metric.js";
import { Series } from "../../metric/series.js";
import { fitsNanos, type Timestamp } from "../../metric/timestamp.js";
import { defineParser } from "../../plugin/define.js";
import { ParseError } from "../../plugin/errors.js";
import { lineParser } from "../../plugin/line-splitter.js";
import { checkPairCount, quoted, requireFloat } from "../shared/text/values.js";
import { splitWords } from "../shared/text/words.js";

const SMALLEST_MILLIS = 1e12;

function readTime(text: string): Timestamp {
  const count = Number(parseGoInt(text));
  const millis = count < SMALLEST_MILLIS ? 0 : count % 1000;
  const time = {
    seconds: compactSeconds(count < SMALLEST_MILLIS ? count : (count - millis) / 1000),
    nanos: (millis * 1e6) | 0,
  };
  if (!fitsNanos(time))
    throw new ParseError(`the time ${quoted(text)} is not whole seconds or milliseconds within 1677 to 2262`);
  return time;
}

function readPut(words: readonly string[]): Metric {
  const [command, name = "", time = "", value] = words;
  if (command !== "put" || value === undefined)
    throw new ParseError("expected put, a name, a time, a value and any tags");
  checkPairCount(words.length - 3);
  const keys: string[] = [];
  const values: string[] = [];
  for (const tag of words.slice(4)) {
    const [key = "", tagValue = "", surplus] = tag.split("=", 3);
    if (key === "" || tagValue === "" || surplus !== undefined) continue;
    keys.push(key);
    values.push(tagValue);
  }
  return Metric.inSeries(Series.from(name, keys, values), readTime(time)).setField("value", requireFloat(value));
}

export default defineParser({
  description: "Reads OpenTSDB's telnet format: `put name time value key=value…`.",
  options: {},
  notes:
    "Each line gives a metric with the float field `value`. Times from 10^12 up are milliseconds, and smaller ones seconds. Malformed tags are left out. A line can be 16 MiB long and have 100,000 tags.",
  differences: [
    "A bad line counts as an error of the input, and a blank one is skipped. Telegraf only logs both.",
    "A time that does not fit int64 nanoseconds is reported. Telegraf lets it wrap around.",
  ],
  create: () =>
    lineParser((sink) => (bytes, start, end) => {
      const words = splitWords(bytes.toString("utf8", start, end));
      if (words.length > 0) sink.add(readPut(words));
    }),
});
