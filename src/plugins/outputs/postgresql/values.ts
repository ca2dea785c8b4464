// A metric's parts as the text that PostgreSQL reads.
import { formatJsonFloat, quoteJson } from "../../../languages/go-json.js";
import type { FieldValue } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import { ShapeCache } from "../../../metric/shape.js";
import type { Timestamp } from "../../../metric/timestamp.js";

/** A metric that cannot become a row. */
export class RowError extends Error {}

/** 64-bit FNV-1a of the tags. It must stay Telegraf's, for tables that Telegraf began. */
export const tagIds = new ShapeCache((series: Series): string => {
  const text = series.tags().map(([key, value]) => `${key}\0${value}\0`);
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text.join(""))) hash = BigInt.asIntN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return BigInt.asIntN(64, hash).toString();
});

export function tagsJson(series: Series): string {
  const members = series.tags().map(([key, value]) => `${quoteJson(key)}:${quoteJson(value)}`);
  return `{${members.join(",")}}`;
}

function jsonOf(key: string, value: FieldValue): string {
  if (typeof value === "string") return quoteJson(value);
  if (typeof value !== "number") return String(value);
  if (!Number.isFinite(value))
    throw new RowError(`the field ${JSON.stringify(key)} is ${value}, which JSON cannot hold`);
  return formatJsonFloat(value);
}

export function fieldsJson({ layout, values }: Metric): string {
  return `{${layout.keys.map((key, i) => `${quoteJson(key)}:${jsonOf(key, values[i]!)}`).join(",")}}`;
}

const lastSecond = { seconds: NaN, text: "" };

/** Cuts the nanoseconds off, which the server would round. A column without a zone ignores the offset. */
export function timeText({ seconds, nanos }: Timestamp): string {
  if (seconds !== lastSecond.seconds) {
    const date = new Date(seconds * 1000);
    const year = date.getUTCFullYear();
    if (!(year >= 1 && year <= 9999)) throw new RowError("the time is outside the years 1 to 9999");
    Object.assign(lastSecond, { seconds, text: date.toISOString().slice(0, 20) });
  }
  return `${lastSecond.text}${String(Math.floor(nanos / 1000)).padStart(6, "0")}Z`;
}
