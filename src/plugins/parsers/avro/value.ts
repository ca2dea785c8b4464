import { Duration } from "../../../languages/duration.js";
import { formatGoFloat } from "../../../languages/go-number.js";
import { compileLayout, UTC } from "../../../languages/go-time/index.js";
import type { FieldType, FieldValue } from "../../../metric/layout.js";
import { fromNanos, type Timestamp } from "../../../metric/timestamp.js";
import { ParseError } from "../../../plugin/errors.js";
import type { AvroType } from "./schema.js";

/** A record or a map is a Map. */
export type AvroValue = null | Scalar | AvroValue[] | Map<string, AvroValue>;

/** The value of a union, under the name of its branch. */
export class Branch extends Map<string, AvroValue> {}

const MAX_DEPTH = 100;
const MAX_VALUES = 1_000_000;
const MAX_DECIMAL_BYTES = 512;
const INSTANT_UNITS = new Map([
  ["long.timestamp-millis", 1_000_000n],
  ["long.timestamp-micros", 1000n],
  ["int.date", 86_400_000_000_000n],
]);
const DURATION_UNITS = new Map([
  ["int.time-millis", 1_000_000n],
  ["long.time-micros", 1000n],
]);
const GO_TIME = compileLayout("2006-01-02 15:04:05.999999999 -0700 MST");

/** A value that fits a field. A decimal keeps its digits, without the point, as a bigint. */
export class Scalar {
  private readonly type: AvroType;
  private readonly raw: FieldValue;

  constructor(type: AvroType, raw: FieldValue) {
    this.type = type;
    this.raw = raw;
  }

  static ofBytes(type: AvroType, bytes: Buffer): Scalar {
    if (scaleOf(type) === undefined) return new Scalar(type, bytes.toString());
    if (bytes.length > MAX_DECIMAL_BYTES) throw new ParseError(`a decimal is longer than ${MAX_DECIMAL_BYTES} bytes`);
    return new Scalar(type, BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString("hex")}`)));
  }

  get value(): FieldValue {
    const scale = scaleOf(this.type);
    return scale === undefined ? this.raw : Number(`${this.raw}e-${scale}`);
  }

  /** Undefined where the value's own type says it. */
  get fieldType(): FieldType | undefined {
    return this.type.kind === "int" || this.type.kind === "long" ? "int" : undefined;
  }

  /** The instant of a timestamp or a date. */
  get time(): Timestamp | undefined {
    const unit = INSTANT_UNITS.get(this.type.name);
    return unit === undefined || this.fieldType !== "int" ? undefined : fromNanos(BigInt(this.raw) * unit);
  }

  /** As Telegraf spells it in a tag. */
  get text(): string {
    const { type, raw, time } = this;
    if (type.kind === "float" || type.kind === "double")
      return formatGoFloat(Number(raw), "f", -1, type.kind === "float" ? 32 : 64);
    if (time !== undefined) return GO_TIME.format(time, UTC);
    const unit = DURATION_UNITS.get(type.name);
    if (unit !== undefined && this.fieldType === "int") return new Duration(BigInt(raw) * unit).toString();
    const scale = scaleOf(type);
    return scale === undefined ? String(raw) : fractionText(BigInt(raw), 10n ** BigInt(scale));
  }
}

function scaleOf(type: AvroType): number | undefined {
  return type.kind === "bytes" || type.kind === "fixed" ? type.scale : undefined;
}

function fractionText(numerator: bigint, denominator: bigint): string {
  let [divisor, rest] = [denominator, numerator < 0n ? -numerator : numerator];
  while (rest !== 0n) [divisor, rest] = [rest, divisor % rest];
  return `${numerator / divisor}/${denominator / divisor}`;
}

/** A null is the same in a union as outside. */
export function inBranch({ name }: AvroType, value: AvroValue): AvroValue {
  return value === null ? null : new Branch().set(name, value);
}

export function withoutBranch(value: AvroValue): AvroValue {
  return value instanceof Branch ? (value.values().next().value ?? null) : value;
}

/** Bounds one message. Nulls, empty records and defaults take no bytes, so its size does not. */
export class Budget {
  private values = 0;

  spend(depth: number): void {
    if (depth > MAX_DEPTH) throw new ParseError(`the message is nested more than ${MAX_DEPTH} deep`);
    if (++this.values > MAX_VALUES) throw new ParseError(`the message has more than ${MAX_VALUES} values`);
  }
}
