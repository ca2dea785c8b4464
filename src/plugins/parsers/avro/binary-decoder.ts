import { narrowInteger } from "../../../metric/integers.js";
import { ParseError } from "../../../plugin/errors.js";
import type { AvroType } from "./schema.js";
import { type AvroValue, Budget, inBranch, Scalar } from "./value.js";

/** Seven bytes of a variable-length integer hold 49 bits, which a double keeps exactly. */
const EXACT_BYTES = 7;
const MAX_LONG_BYTES = 10;

/** Reads values in Avro's binary encoding. */
export class BinaryDecoder {
  private readonly bytes: Buffer;
  private readonly budget = new Budget();
  private at: number;

  constructor(bytes: Buffer, start: number) {
    this.bytes = bytes;
    this.at = start;
  }

  get bytesLeft(): number {
    return this.bytes.length - this.at;
  }

  read(type: AvroType, depth = 0): AvroValue {
    this.budget.spend(depth);
    switch (type.kind) {
      case "null":
        return null;
      case "record":
        return new Map(type.fields.map((field) => [field.name, this.read(field.type, depth + 1)]));
      case "array":
        return this.blocks(() => this.read(type.items, depth + 1));
      case "map":
        return new Map(this.blocks(() => [this.take(this.long()).toString(), this.read(type.items, depth + 1)]));
      case "union": {
        const branch = this.choose(type.branches, "union");
        return inBranch(branch, this.read(branch, depth + 1));
      }
      default:
        return this.scalar(type);
    }
  }

  private scalar(type: AvroType): Scalar {
    switch (type.kind) {
      case "boolean": {
        const byte = this.bytes[this.advance(1)]!;
        if (byte > 1) throw this.flaw(`${byte} is no boolean`);
        return new Scalar(type, byte === 1);
      }
      case "int":
      case "long":
        return new Scalar(type, this.long());
      case "float":
        return new Scalar(type, this.bytes.readFloatLE(this.advance(4)));
      case "double":
        return new Scalar(type, this.bytes.readDoubleLE(this.advance(8)));
      case "enum":
        return new Scalar(type, this.choose(type.symbols, "enum"));
      default:
        return Scalar.ofBytes(type, this.take(type.kind === "fixed" ? type.size : this.long()));
    }
  }

  /** A negative count is followed by the block's size in bytes. */
  private blocks<T>(readItem: () => T): T[] {
    const items: T[] = [];
    for (let count = Number(this.long()); count !== 0; count = Number(this.long())) {
      if (count < 0) this.long();
      for (let i = Math.abs(count); i > 0; i--) items.push(readItem());
    }
    return items;
  }

  private choose<T>(choices: readonly T[], what: string): T {
    const index = this.long();
    const choice = choices[Number(index)];
    if (choice === undefined) throw this.flaw(`the ${what} has no member ${index}`);
    return choice;
  }

  private long(): number | bigint {
    let low = 0;
    for (let i = 0, weight = 1; i < EXACT_BYTES; i++, weight *= 0x80) {
      const byte = this.bytes[this.advance(1)]!;
      low += (byte & 0x7f) * weight;
      if (byte < 0x80) return low % 2 === 0 ? low / 2 : -(low + 1) / 2;
    }
    let all = BigInt(low);
    for (let i = EXACT_BYTES; i < MAX_LONG_BYTES; i++) {
      const byte = this.bytes[this.advance(1)]!;
      all |= BigInt(byte & 0x7f) << BigInt(i * 7);
      if (byte < 0x80 && all >> 64n === 0n) return narrowInteger((all >> 1n) ^ -(all & 1n));
    }
    throw this.flaw("an integer is longer than 64 bits");
  }

  private take(size: number | bigint): Buffer {
    return this.bytes.subarray(this.advance(Number(size)), this.at);
  }

  /** Gives the position before the step. */
  private advance(count: number): number {
    if (count < 0 || count > this.bytesLeft) throw this.flaw(count < 0 ? "a length is negative" : "it ends too early");
    this.at += count;
    return this.at - count;
  }

  private flaw(reason: string): ParseError {
    return new ParseError(`the message does not fit its Avro schema at byte ${this.at}: ${reason}`);
  }
}
