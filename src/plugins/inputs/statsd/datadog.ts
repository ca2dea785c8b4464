// DogStatsD's additions to the protocol: tags, events and service checks.
import { parseGoInt } from "../../../languages/go-number.js";
import { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import { fitsNanos, type Timestamp } from "../../../metric/timestamp.js";
import type { Logger } from "../../../plugin/context.js";
import { ParseError } from "../../../plugin/errors.js";

const EVENT_HEADER = /^_e\{(\d+),(\d+)\}:/;
const ALERT_TYPES = ["info", "warning", "error", "success"];
const STATUSES = ["ok", "warning", "critical", "unknown"];

/** Reads `key:value,flag`. A tag without a value is "true". */
export function readDatadogTags(text: string, tags: Map<string, string>, log: Logger): void {
  let flag: string | undefined;
  for (const item of text.split(",")) {
    const colon = item.indexOf(":");
    const word = item.slice(colon + 1);
    const previous = flag;
    flag = undefined;
    if (colon > 0) tags.set(item.slice(0, colon), word || "true");
    else if (word === "") continue;
    else if (previous === undefined) tags.set((flag = word), "true");
    else {
      tags.set(previous, word);
      log.warnOnce("bare tags", 'As in Telegraf, two tags without values, "#a,b", become a=b. Write "#a:true,b:true"');
    }
  }
}

/** `_e{TITLE_BYTES,TEXT_BYTES}:title|text|d:…|#tags` gives a metric that is named after the title. */
export function readEvent(line: string, sender: string, time: Timestamp, log: Logger): Metric {
  const { title, text, details } = splitEvent(line);
  const tags = new Map([["source", sender]]);
  const event = Metric.create(title, undefined, time).setFields({ alert_type: "info", text, priority: "normal" });
  for (const detail of details) {
    const [prefix, value] = [detail.slice(0, 2), detail.slice(2)];
    if (prefix === "d:") event.setFields({ ts: parseGoInt(value) }, "int");
    else if (prefix === "p:") event.setFields({ priority: value === "low" ? value : undefined });
    else if (prefix === "t:") event.setFields({ alert_type: ALERT_TYPES.find((type) => type === value) });
    else if (prefix === "s:") event.setField("source_type_name", value);
    else if (prefix === "h:") tags.set("source", value);
    else if (prefix === "k:") tags.set("aggregation_key", value);
    else if (detail.startsWith("#")) readDatadogTags(detail.slice(1), tags, log);
    else if (prefix !== "c:") throw new ParseError(`an event has no part that starts with ${JSON.stringify(prefix)}`);
  }
  return tagged(event, tags);
}

function splitEvent(line: string): { title: string; text: string; details: string[] } {
  const header = EVENT_HEADER.exec(line);
  if (header === null) throw new ParseError('an event must start with "_e{TITLE_LENGTH,TEXT_LENGTH}:"');
  const body = Buffer.from(line.slice(header[0].length));
  const titleEnd = Number(header[1]);
  const textEnd = titleEnd + 1 + Number(header[2]);
  if (textEnd > body.length) throw new ParseError("the event is shorter than its lengths say");
  if (titleEnd === 0 || textEnd === titleEnd + 1) throw new ParseError("an event needs a title and a text");
  const details = body.toString("utf8", textEnd + 1);
  return {
    title: body.toString("utf8", 0, titleEnd),
    text: withNewlines(body.toString("utf8", titleEnd + 1, textEnd)),
    details: details === "" ? [] : details.split("|"),
  };
}

/** `_sc|name|status|d:…|h:…|#tags|m:…` */
export function readServiceCheck(line: string, sender: string, time: Timestamp, log: Logger): Metric {
  const [, name = "", code = "", ...details] = line.split("|");
  const status = Number(parseGoInt(code));
  if (name === "" || STATUSES[status] === undefined)
    throw new ParseError("a service check needs a name and a status from 0 to 3");
  const tags = new Map<string, string>().set("check_name", name).set("source", sender);
  const check = Metric.create("statsd_service_check", undefined, time);
  check.setFields({ status, status_text: STATUSES[status] }, "int");
  for (const detail of details) {
    const [prefix, value] = [detail.slice(0, 2), detail.slice(2)];
    if (prefix === "h:") tags.set("source", value);
    else if (prefix === "m:") check.setField("message", withNewlines(value));
    else if (detail.startsWith("#")) readDatadogTags(detail.slice(1), tags, log);
    else if (prefix === "d:") {
      const given = { seconds: Number(parseGoInt(value)), nanos: 0 };
      if (fitsNanos(given)) check.setTime(given);
    }
  }
  return tagged(check, tags);
}

function withNewlines(text: string): string {
  return text.replaceAll("\\n", "\n");
}

/** `host` is the agent's own tag, so the sender's becomes `source`. */
function tagged(metric: Metric, tags: Map<string, string>): Metric {
  const host = tags.get("host");
  if (host !== undefined) tags.set("source", host).delete("host");
  metric.series = Series.from(metric.name, [...tags.keys()], [...tags.values()]);
  return metric;
}
