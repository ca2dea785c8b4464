// A line of Graphite's plaintext protocol in all its spellings: `path[;tag=value…] value [time]`.
import { parseGoFloat } from "../../../languages/go-number.js";
import { parseUnixTime } from "../../../languages/go-time/index.js";
import { Layout } from "../../../metric/layout.js";
import { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import type { Clock } from "../../../plugin/clock.js";
import { ParseError } from "../../../plugin/errors.js";
import type { TemplateEngine } from "../../shared/graphite-templates/index.js";
import { checkPairCount, quoted, requireFloat } from "../../shared/text/values.js";

const EARLIEST_SECONDS = Date.UTC(1901, 11, 13) / 1000;
const LATEST_SECONDS = 9_223_372_035;
const VALID_TAG = /^([^=!^]+)=([^=~][^=]*)$/;

export function readWords(words: readonly string[], templates: TemplateEngine, clock: Clock): Metric {
  const [name = "", valueText, timeText = "-1", surplus] = words;
  if (valueText === undefined || surplus !== undefined)
    throw new ParseError("expected a path, a value and at most a time");
  const value = requireFloat(valueText);
  const { seconds, nanos } = readTime(timeText) ?? clock.now();

  const [path = "", ...ownTags] = name.split(";");
  checkPairCount(ownTags.length);
  const { measurement, field, tags } = templates(path);
  for (const tag of ownTags) {
    const [, key, tagValue = ""] = VALID_TAG.exec(tag) ?? [];
    if (key !== undefined) tags.set(key, tagValue);
  }
  const series = Series.from(measurement || path, [...tags.keys()], [...tags.values()]);
  return new Metric(series, Layout.EMPTY.with(field || "value", "float"), [value], seconds, nanos);
}

/** Undefined for -1, which means now. */
function readTime(text: string): Timestamp | undefined {
  const rough = parseGoFloat(text) ?? Number.NaN;
  if (rough === -1) return undefined;
  if (!(rough >= EARLIEST_SECONDS && rough <= LATEST_SECONDS))
    throw new ParseError(`the time ${quoted(text)} is not in Unix seconds within 1901 to 2262`);
  return parseUnixTime(/^[-+\d.e]{1,100}$/i.test(text) ? text : rough, "unix");
}
