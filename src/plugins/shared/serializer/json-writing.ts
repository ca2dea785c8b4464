import { formatJsonFloat, isPlainJsonText, quoteJson } from "../../../languages/go-json.js";
import { type ByteWriter, Snippet } from "../../../line-protocol/byte-writer.js";
import { printFloat } from "../../../line-protocol/print-float.js";
import { COMMA, QUOTE } from "../../../line-protocol/syntax.js";
import type { FieldValue, Layout } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import { ShapeCache } from "../../../metric/shape.js";
import type { Logger } from "../../../plugin/context.js";
import { indexesByKey, isFiniteField, labelFields } from "./fields.js";

const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
const FIELDS = Snippet.of('{"fields":');

/** A string, a boolean, or a number that is finite. */
export function writeJsonValue(out: ByteWriter, value: FieldValue): void {
  if (typeof value === "number") {
    const size = Math.abs(value);
    if (size < 1e21 && (size >= 1e-6 || size === 0)) printFloat(out, value);
    else out.text(formatJsonFloat(value));
  } else if (typeof value !== "string") {
    out.text(String(value));
  } else if (isPlainJsonText(value)) {
    out.byte(QUOTE);
    out.text(value);
    out.byte(QUOTE);
  } else {
    out.text(quoteJson(value));
  }
}

/** Ends a list whose items were each written behind a comma, the first of which, at `start`, becomes its opening. */
function enclose(out: ByteWriter, start: number, opening: number, closing: number): void {
  if (out.length === start) out.byte(opening);
  else out.bytes[start] = opening;
  out.byte(closing);
}

export function encloseList(out: ByteWriter, start: number): void {
  enclose(out, start, OPEN_BRACKET, CLOSE_BRACKET);
}

export function writeJsonList<T>(
  out: ByteWriter,
  items: readonly T[],
  write: (item: T, out: ByteWriter) => void,
): void {
  const start = out.length;
  for (const item of items) {
    out.byte(COMMA);
    write(item, out);
  }
  encloseList(out, start);
}

const sortedFields = new ShapeCache((layout: Layout) =>
  labelFields(layout, indexesByKey(layout), (key) => `,${quoteJson(key)}:`),
);
const nameAndTags = new ShapeCache((series: Series) => {
  const tags = series.tags().map(([key, value]) => `${quoteJson(key)}:${quoteJson(value)}`);
  return Snippet.of(`,"name":${quoteJson(series.name)},"tags":{${tags.join(",")}},"timestamp":`);
});

export interface MetricObjectStyle {
  readonly log: Logger;
  readonly writeTime: (out: ByteWriter, metric: Metric) => void;
  /** The JSON to write in place of a string field, if any. */
  readonly embed?: ((key: string, text: string) => string | undefined) | undefined;
}

/** `{"fields":{…},"name":…,"tags":{…},"timestamp":…}` */
export function writeMetricObject(out: ByteWriter, metric: Metric, { log, writeTime, embed }: MetricObjectStyle): void {
  out.snippet(FIELDS);
  const start = out.length;
  for (const { index, label } of sortedFields.get(metric.layout)) {
    if (!isFiniteField(metric, index, log)) continue;
    out.snippet(label);
    const value = metric.values[index]!;
    const embedded = typeof value === "string" ? embed?.(metric.layout.keyAt(index), value) : undefined;
    if (embedded === undefined) writeJsonValue(out, value);
    else out.text(embedded);
  }
  enclose(out, start, OPEN_BRACE, CLOSE_BRACE);
  out.snippet(nameAndTags.get(metric.series));
  writeTime(out, metric);
  out.byte(CLOSE_BRACE);
}
