// A metric's kind, time and values as bytes. The disk format depends on this: see docs/delivery.md.
import type { ByteWriter } from "../line-protocol/byte-writer.js";
import { narrowInteger } from "../metric/integers.js";
import type { FieldValue, Layout } from "../metric/layout.js";
import { Metric, type MetricKind } from "../metric/metric.js";
import type { Series } from "../metric/series.js";

const KINDS: readonly MetricKind[] = ["untyped", "counter", "gauge", "summary", "histogram"];

// How an integer, or the seconds of a time, is stored.
const INT32 = 0;
const DOUBLE = 1;
const INT64 = 2;
const UINT64 = 3;

export function writeValues(out: ByteWriter, { kind, seconds, nanos, layout, values }: Metric): void {
  out.byte(kind === "untyped" ? 0 : KINDS.indexOf(kind));
  writeInteger(out, seconds);
  writeUint32(out, nanos);
  for (let i = 0; i < values.length; i++) {
    const value = values[i]!;
    if (typeof value === "string") {
      writeText(out, value);
    } else if (typeof value === "boolean") {
      out.byte(value ? 1 : 0);
    } else if (layout.typeAt(i) === "float") {
      out.reserve(8);
      out.view.setFloat64(out.length, value as number, true);
      out.length += 8;
    } else {
      writeInteger(out, value);
    }
  }
}

export function writeUint32(out: ByteWriter, value: number): void {
  out.reserve(4);
  out.view.setUint32(out.length, value, true);
  out.length += 4;
}

export function writeText(out: ByteWriter, text: string): void {
  const start = out.length;
  writeUint32(out, 0);
  out.text(text);
  out.view.setUint32(start, out.length - start - 4, true);
}

function writeInteger(out: ByteWriter, value: number | bigint): void {
  out.reserve(9);
  const { view, length } = out;
  const form = typeof value === "bigint" ? (value < 0n ? INT64 : UINT64) : value === (value | 0) ? INT32 : DOUBLE;
  view.setUint8(length, form);
  if (typeof value === "bigint") view.setBigUint64(length + 1, BigInt.asUintN(64, value), true);
  else if (form === INT32) view.setInt32(length + 1, value, true);
  else view.setFloat64(length + 1, value, true);
  out.length += form === INT32 ? 5 : 9;
}

export class ValuesReader {
  at = 0;
  readonly bytes: Buffer;
  readonly view: DataView;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  metric(series: Series, layout: Layout): Metric {
    const kind = KINDS[this.view.getUint8(this.at++)]!;
    const seconds = this.integer() as number;
    const nanos = this.uint32() | 0;
    // oxlint-disable-next-line no-new-array -- sized once, as growing would triple its memory
    const values = new Array<FieldValue>(layout.size);
    for (let i = 0; i < layout.size; i++) {
      const type = layout.typeAt(i);
      if (type === "float") values[i] = this.view.getFloat64((this.at += 8) - 8, true);
      else if (type === "string") values[i] = this.text();
      else values[i] = type === "bool" ? this.view.getUint8(this.at++) === 1 : this.integer();
    }
    const metric = new Metric(series, layout, values, seconds, nanos);
    metric.kind = kind;
    return metric;
  }

  uint32(): number {
    return this.view.getUint32((this.at += 4) - 4, true);
  }

  text(): string {
    const length = this.uint32();
    return this.bytes.toString("utf8", this.at, (this.at += length));
  }

  private integer(): number | bigint {
    const { view, at } = this;
    const form = view.getUint8(at);
    this.at += form === INT32 ? 5 : 9;
    if (form === INT32) return view.getInt32(at + 1, true);
    if (form === DOUBLE) return view.getFloat64(at + 1, true);
    return narrowInteger(form === INT64 ? view.getBigInt64(at + 1, true) : view.getBigUint64(at + 1, true));
  }
}
