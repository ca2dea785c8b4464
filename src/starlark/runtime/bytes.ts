import { fail } from "../errors.js";
import type { ArithmeticOperator } from "../syntax/tree.js";
import { compareStrings } from "./compare.js";
import { positionOf, repeatString, sliceString, type Stride } from "./indexing.js";
import { spendOnBytes } from "./meter.js";
import { isInt } from "./numbers.js";
import { quote } from "./repr.js";
import { Sliceable } from "./sequences.js";
import { type Key, SPELLED_KEY, typeOf, type Value } from "./value.js";

export class Bytes extends Sliceable {
  /** One byte in each character, like a string. */
  readonly data: string;

  constructor(data: string) {
    super();
    this.data = data;
  }

  get type(): string {
    return "bytes";
  }

  repr(): string {
    return `b${quote(this.data)}`;
  }

  length(): number {
    return this.data.length;
  }

  slice(stride: Stride): Value {
    return new Bytes(sliceString(this.data, stride));
  }

  override key(): Key {
    spendOnBytes(this.data.length);
    return `${SPELLED_KEY}b${this.data}`;
  }

  override equals(other: this): boolean {
    return this.compare(other) === 0;
  }

  override compare(other: this): number {
    return compareStrings(this.data, other.data);
  }

  override index(index: Value): Value {
    return new Bytes(this.data[positionOf(index, this.data.length, "bytes")]!);
  }

  override contains(item: Value): boolean {
    spendOnBytes(this.data.length);
    if (item instanceof Bytes) return this.data.includes(item.data);
    if (!isInt(item)) fail(`'in bytes' requires bytes or int as left operand, not ${typeOf(item)}`);
    return this.data.includes(String.fromCharCode(toByte(item, "int in bytes: ")));
  }

  override binary(operator: ArithmeticOperator, other: Value): Value | undefined {
    const repeated = operator === "*" ? repeatString(this.data, other) : undefined;
    return repeated === undefined ? undefined : new Bytes(repeated);
  }
}

export function toByte(value: Value, prefix: string): number {
  if (!isInt(value)) fail(`${prefix}got ${typeOf(value)}, want int`);
  if (value < 0 || value > 0xff) fail(`${prefix}${value} out of range (want value in unsigned 8-bit range)`);
  return Number(value);
}
