import type { ByteWriter } from "../../../line-protocol/byte-writer.js";

const VARINT = 0;
const FIXED64 = 1;
const DELIMITED = 2;

/** Appends protobuf fields. Leaving out default values is the caller's business. */
export class WireWriter {
  private readonly out: ByteWriter;

  constructor(out: ByteWriter) {
    this.out = out;
  }

  /** A safe integer, for a field of any varint type but sint. */
  int(field: number, value: number): void {
    this.varint(field * 8 + VARINT);
    if (value >= 0) return this.varint(value);
    let rest = BigInt.asUintN(64, BigInt(value));
    for (; rest > 0x7fn; rest >>= 7n) this.out.byte(Number(rest & 0x7fn) | 0x80);
    this.out.byte(Number(rest));
  }

  zigzag(field: number, value: number): void {
    this.int(field, value < 0 ? -2 * value - 1 : 2 * value);
  }

  double(field: number, value: number): void {
    this.varint(field * 8 + FIXED64);
    this.rawDouble(value);
  }

  packedDoubles(field: number, values: readonly number[]): void {
    if (values.length > 0) this.message(field, () => values.forEach((value) => this.rawDouble(value)));
  }

  string(field: number, text: string): void {
    const start = this.open(field);
    this.out.text(text);
    this.close(start);
  }

  message(field: number, writeFields: () => void): void {
    const start = this.open(field);
    writeFields();
    this.close(start);
  }

  /** Leaves one byte for the length, which is enough for most. */
  private open(field: number): number {
    this.varint(field * 8 + DELIMITED);
    this.out.byte(0);
    return this.out.length;
  }

  private close(start: number): void {
    const { out } = this;
    const size = out.length - start;
    let extra = 0;
    for (let rest = size >>> 7; rest > 0; rest >>>= 7) extra++;
    if (extra > 0) {
      out.reserve(extra);
      out.bytes.copyWithin(start + extra, start, start + size);
    }
    out.length = start - 1;
    this.varint(size);
    out.length += size;
  }

  private rawDouble(value: number): void {
    const { out } = this;
    out.reserve(8);
    out.view.setFloat64(out.length, value, true);
    out.length += 8;
  }

  private varint(value: number): void {
    let rest = value;
    for (; rest > 0x7f; rest = Math.floor(rest / 0x80)) this.out.byte((rest % 0x80) | 0x80);
    this.out.byte(rest);
  }
}
