import { ParseError } from "../../../plugin/errors.js";
import { MAX_LABELS } from "./text-scanner.js";

const VARINT = 0;
const FIXED64 = 1;
const DELIMITED = 2;
const FIXED32 = 5;
const MAX_VARINT_BYTES = 10;
const WORD = 2 ** 32;
/** Nested messages, labels aside, and packed values. Two bytes can stand for a whole metric. */
const MAX_PARTS = 5_000_000;

/** Walks the fields of one protobuf message: call `next`, then read the value or `skip` it. */
export class WireReader {
  private readonly bytes: Buffer;
  private readonly end: number;
  /** Shared with the readers of the messages within. */
  private readonly budget: { parts: number };
  private at: number;
  private wireType = DELIMITED;
  /** The two halves of the last varint, unsigned. */
  private low = 0;
  private high = 0;

  constructor(bytes: Buffer, start = 0, end = bytes.length, budget = { parts: MAX_PARTS }) {
    this.budget = budget;
    this.bytes = bytes;
    this.at = start;
    this.end = end;
  }

  get hasMore(): boolean {
    return this.at < this.end;
  }

  /** The number of the next field, or 0 at the end. */
  next(): number {
    if (!this.hasMore) return 0;
    this.varint();
    this.wireType = this.low & 7;
    if (this.low < 8 || this.high !== 0) throw this.flaw("a field number is out of range");
    return this.low >>> 3;
  }

  /** The nearest double: Prometheus values end up as floats anyway. */
  uint(): number {
    this.expect(VARINT).varint();
    return this.high * WORD + this.low;
  }

  int(): number {
    this.expect(VARINT).varint();
    return (this.high | 0) * WORD + this.low;
  }

  zigzag(): number {
    this.expect(VARINT).varint();
    const magnitude = this.high * (WORD / 2) + (this.low >>> 1);
    return (this.low & 1) === 0 ? magnitude : -magnitude - 1;
  }

  double(): number {
    return this.bytes.readDoubleLE(this.expect(FIXED64).advance(8));
  }

  string(): string {
    return this.bytes.toString("utf8", this.delimited(), this.at);
  }

  /** A nested message or, before any `next`, one of a stream of length-prefixed messages. */
  message(): WireReader {
    this.countPart();
    return this.uncountedMessage();
  }

  /** A nested message of which the caller limits the number, such as a label. */
  uncountedMessage(): WireReader {
    return new WireReader(this.bytes, this.delimited(), this.at, this.budget);
  }

  /** Appends the values of a repeated field, packed or not. */
  repeated(type: "double" | "zigzag", values: number[]): void {
    if (this.wireType !== DELIMITED) return void values.push(this.countPart()[type]());
    const packed = this.message();
    packed.wireType = type === "double" ? FIXED64 : VARINT;
    while (packed.hasMore) values.push(packed.countPart()[type]());
  }

  skip(): void {
    if (this.wireType === VARINT) this.varint();
    else if (this.wireType === FIXED64) this.advance(8);
    else if (this.wireType === FIXED32) this.advance(4);
    else this.delimited();
  }

  private countPart(): this {
    if (--this.budget.parts < 0)
      throw new ParseError(`the message has more than ${MAX_PARTS} series, samples and buckets`);
    return this;
  }

  private delimited(): number {
    this.expect(DELIMITED).varint();
    return this.advance(this.high * WORD + this.low);
  }

  private expect(wireType: number): this {
    if (this.wireType !== wireType) throw this.flaw(`a field has the unexpected wire type ${this.wireType}`);
    return this;
  }

  /** Gives the position before the step. */
  private advance(count: number): number {
    if (count > this.end - this.at) throw this.flaw("the message ends inside a field");
    this.at += count;
    return this.at - count;
  }

  private varint(): void {
    let low = 0;
    let high = 0;
    for (let i = 0; i < MAX_VARINT_BYTES; i++) {
      const byte = this.bytes[this.advance(1)]!;
      const bits = byte & 0x7f;
      if (i <= 4) low |= bits << (i * 7);
      if (i >= 4) high |= i === 4 ? bits >> 4 : bits << (i * 7 - 32);
      if (byte >= 0x80) continue;
      this.low = low >>> 0;
      this.high = high >>> 0;
      return;
    }
    throw this.flaw("an integer is longer than 64 bits");
  }

  private flaw(reason: string): ParseError {
    return new ParseError(`invalid protobuf at byte ${this.at}: ${reason}`);
  }
}

/** Sets the label that a message of name and value holds. All three Prometheus protocols spell it this way. */
export function readLabel(message: WireReader, labels: Map<string, string>): void {
  let name = "";
  let value = "";
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) name = message.string();
    else if (field === 2) value = message.string();
    else message.skip();
  }
  labels.set(name, value);
  if (labels.size - Number(labels.has("__name__")) > MAX_LABELS)
    throw new ParseError(`a series has more than ${MAX_LABELS} labels`);
}
