import { ByteWriter, Snippet } from "../../line-protocol/byte-writer.js";
import type { FieldType, FieldValue, Layout } from "../../metric/layout.js";
import type { Metric } from "../../metric/metric.js";
import type { Series } from "../../metric/series.js";
import { ShapeCache } from "../../metric/shape.js";
import type { Timestamp } from "../../metric/timestamp.js";
import { defineSerializer } from "../../plugin/define.js";

// Of a family of markers, each next one is for a number twice as wide.
const MARKER = {
  fixMap: 0x80,
  fixString: 0xa0,
  false: 0xc2,
  true: 0xc3,
  extension8: 0xc7,
  float64: 0xcb,
  uint8: 0xcc,
  int8: 0xd0,
  fixExtension4: 0xd6,
  fixExtension8: 0xd7,
  string8: 0xd9,
  map16: 0xde,
} as const;
const TIMESTAMP_TYPE = 0xff;
const TWO_TO_32 = 2 ** 32;

/** Big-endian, in 1, 2, 4 or 8 bytes. */
function putInteger(out: ByteWriter, value: number | bigint, width: number): void {
  out.reserve(8);
  const { view, length } = out;
  if (typeof value === "bigint") view.setBigUint64(length, value);
  else if (width < 8) view.setInt32(length, value << (32 - width * 8));
  else {
    view.setInt32(length, Math.floor(value / TWO_TO_32));
    view.setInt32(length + 4, value | 0);
  }
  out.length += width;
}

/** In the narrowest form of the family that starts at `marker`. */
function writeUnsigned(out: ByteWriter, marker: number, value: number | bigint): void {
  const step = value < 0x100 ? 0 : value < 0x10000 ? 1 : value < TWO_TO_32 ? 2 : 3;
  out.byte(marker + step);
  putInteger(out, value, 1 << step);
}

function writeSigned(out: ByteWriter, value: number | bigint): void {
  const size = typeof value === "bigint" ? Infinity : value < 0 ? -1 - value : value;
  const step = size < 0x80 ? 0 : size < 0x8000 ? 1 : size < 0x80000000 ? 2 : 3;
  out.byte(MARKER.int8 + step);
  putInteger(out, value, 1 << step);
}

function writeString(out: ByteWriter, text: string): void {
  const length = Buffer.byteLength(text);
  if (length < 32) out.byte(MARKER.fixString | length);
  else writeUnsigned(out, MARKER.string8, length);
  out.text(text);
}

function writeMapHeader(out: ByteWriter, size: number): void {
  if (size < 16) return out.byte(MARKER.fixMap | size);
  out.byte(size < 0x10000 ? MARKER.map16 : MARKER.map16 + 1);
  putInteger(out, size, size < 0x10000 ? 2 : 4);
}

function writeValue(out: ByteWriter, value: FieldValue, type: FieldType): void {
  if (typeof value === "string") return writeString(out, value);
  if (typeof value === "boolean") return out.byte(value ? MARKER.true : MARKER.false);
  if (type !== "float") {
    if (typeof value === "number" && value >= -32 && value < 0x80) return out.byte(value);
    return type === "uint" ? writeUnsigned(out, MARKER.uint8, value) : writeSigned(out, value);
  }
  out.byte(MARKER.float64);
  out.reserve(8);
  out.view.setFloat64(out.length, value as number);
  out.length += 8;
}

function writeTime(out: ByteWriter, { seconds, nanos }: Timestamp): void {
  if (seconds < 0 || seconds >= 2 ** 34) {
    for (const byte of [MARKER.extension8, 12, TIMESTAMP_TYPE]) out.byte(byte);
    putInteger(out, nanos, 4);
    return putInteger(out, seconds, 8);
  }
  const upper = nanos * 4 + Math.floor(seconds / TWO_TO_32);
  out.byte(upper === 0 ? MARKER.fixExtension4 : MARKER.fixExtension8);
  out.byte(TIMESTAMP_TYPE);
  if (upper !== 0) putInteger(out, upper, 4);
  putInteger(out, seconds, 4);
}

const scratch = new ByteWriter(256);

/** A map's header, if it has a size, and then strings. */
function encoded(mapSize: number | undefined, ...parts: readonly (string | readonly string[])[]): Snippet {
  scratch.length = 0;
  if (mapSize !== undefined) writeMapHeader(scratch, mapSize);
  for (const text of parts.flat()) writeString(scratch, text);
  return new Snippet(scratch.bytes, 0, scratch.length);
}

const TAGS = encoded(undefined, "tags");
const keys = new ShapeCache((layout: Layout) => layout.keys.map((key) => encoded(undefined, key)));
const frames = new ShapeCache((series: Series) => ({
  beforeTime: encoded(4, "name", series.name, "time"),
  beforeFields: encoded(series.tagKeys.length, series.tags().flat(), "fields"),
}));

function serialize(metric: Metric, out: ByteWriter): void {
  const { series, layout, values } = metric;
  const { beforeTime, beforeFields } = frames.get(series);
  out.snippet(beforeTime);
  writeTime(out, metric);
  out.snippet(TAGS);
  out.snippet(beforeFields);
  writeMapHeader(out, layout.size);
  const labels = keys.get(layout);
  for (let i = 0; i < labels.length; i++) {
    out.snippet(labels[i]!);
    writeValue(out, values[i]!, layout.typeAt(i));
  }
}

export default defineSerializer({
  description: "Writes each metric as a MessagePack map of `name`, `time`, `tags` and `fields`.",
  options: {},
  notes:
    "The time is MessagePack's timestamp extension, exact to the nanosecond. A batch is its maps one after another.",
  create: () => ({ serialize }),
});
