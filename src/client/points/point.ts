import { fitsInteger, narrowInteger } from "../../metric/integers.js";
import { type FieldType, type FieldValue, Layout } from "../../metric/layout.js";
import type { Series } from "../../metric/series.js";
import { fitsNanos, fromNanos, toNanos } from "../../metric/timestamp.js";
import { PointError } from "../errors.js";
import type { Precision } from "../servers/dialect.js";
import { TagTrail } from "./tag-trail.js";
import { NANOS, SECONDS, splitTime, UNIT_NANOS } from "./time.js";

/**
 * A point under construction. It belongs to a pool: once written it must not be used again, and one
 * that is never written is simply collected. Setting a key twice keeps the last value.
 */
export interface Point {
  tag(key: string, value: string): this;
  float(key: string, value: number): this;
  int(key: string, value: number | bigint): this;
  uint(key: string, value: number | bigint): this;
  bool(key: string, value: boolean): this;
  string(key: string, value: string): this;
  /** Without a unit, a number is milliseconds and a bigint is nanoseconds. */
  time(value: number | bigint | Date, unit?: Precision): this;
  /** Another point with these tags and this time, and no fields. */
  copy(name?: string): Point;

  readonly name: string;
  /** Nanoseconds since the epoch, if a time is set. */
  readonly timestamp: bigint | undefined;
  readonly tagCount: number;
  readonly fieldCount: number;
  /** By key, or by index in the order of the keys. */
  getTag(key: string | number): string | undefined;
  tagKey(index: number): string | undefined;
  /** By key, or by index in the order they were set. */
  getField(key: string | number): FieldValue | undefined;
  fieldKey(index: number): string | undefined;
  fieldType(key: string | number): FieldType | undefined;
}

const givenTime = new Float64Array(1);

/**
 * V8 boxes a double that is passed to a call it did not inline. So the setters leave a number in `incoming`, pass 0 in
 * its place, and stay within the 27 bytes of bytecode that V8 always inlines. What it inlines into a setter would count
 * too: the `finish` functions differ from point to point, which rules that out.
 */
export class PooledPoint implements Point {
  /** Undefined while the point is in the pool. */
  trail: TagTrail | undefined = undefined;
  layout = Layout.EMPTY;
  /** A field's value is in `numbers`, unless it is in `others`: a string, or an integer beyond 2^53. */
  numbers = new Float64Array(8);
  readonly others: (string | bigint | undefined)[] = [];
  /** Seconds (NaN while no time is set) and nanoseconds. */
  readonly instant = new Float64Array(2);
  private readonly take: (trail: TagTrail) => PooledPoint;
  private incoming = NaN;
  private readonly finishFloat = this.setFloat.bind(this);
  private readonly finishInt = this.setInteger.bind(this, "int");
  private readonly finishUint = this.setInteger.bind(this, "uint");
  private readonly finishTime = this.setTime.bind(this);

  constructor(take: (trail: TagTrail) => PooledPoint) {
    this.take = take;
  }

  reset(trail: TagTrail): this {
    this.trail = trail;
    this.layout = Layout.EMPTY;
    this.instant[SECONDS] = NaN;
    return this;
  }

  /** Throws if the point has been written. */
  liveTrail(): TagTrail {
    return this.trail ?? alreadyWritten();
  }

  tag(key: string, value: string): this {
    if (typeof value !== "string") throw wrongType("tag", key, "a string");
    this.trail = this.liveTrail().withTag(key, value);
    return this;
  }

  float(key: string, value: number): this {
    if (typeof value === "number") {
      this.incoming = value;
      value = 0;
    }
    return this.finishFloat(key, value);
  }

  int(key: string, value: number | bigint): this {
    if (typeof value === "number") {
      this.incoming = value;
      value = 0;
    }
    return this.finishInt(key, value);
  }

  uint(key: string, value: number | bigint): this {
    if (typeof value === "number") {
      this.incoming = value;
      value = 0;
    }
    return this.finishUint(key, value);
  }

  bool(key: string, value: boolean): this {
    if (typeof value !== "boolean") throw wrongType("field", key, "true or false");
    this.incoming = value ? 1 : 0;
    return this.setIncoming(key, "bool");
  }

  string(key: string, value: string): this {
    if (typeof value !== "string") throw wrongType("field", key, "a string");
    this.others[this.place(key, "string")] = value;
    return this;
  }

  time(value: number | bigint | Date, unit?: Precision): this {
    if (typeof value === "number") {
      this.incoming = value;
      value = 0;
    }
    return this.finishTime(value, unit);
  }

  copy(name = this.name): Point {
    const copy = this.take(TagTrail.of(this.live().withName(name)));
    copy.instant.set(this.instant);
    return copy;
  }

  get name(): string {
    return this.live().name;
  }

  get timestamp(): bigint | undefined {
    this.live();
    const [seconds = NaN, nanos = 0] = this.instant;
    return Number.isNaN(seconds) ? undefined : toNanos({ seconds, nanos });
  }

  get tagCount(): number {
    return this.live().tagKeys.length;
  }

  get fieldCount(): number {
    this.live();
    return this.layout.size;
  }

  getTag(key: string | number): string | undefined {
    return typeof key === "number" ? this.live().tagValues[key] : this.live().tag(key);
  }

  tagKey(index: number): string | undefined {
    return this.live().tagKeys[index];
  }

  getField(key: string | number): FieldValue | undefined {
    const index = this.indexOf(key);
    if (index < 0) return undefined;
    return (
      this.others[index] ?? (this.layout.typeAt(index) === "bool" ? this.numbers[index] === 1 : this.numbers[index])
    );
  }

  fieldKey(index: number): string | undefined {
    return this.indexOf(index) < 0 ? undefined : this.layout.keyAt(index);
  }

  fieldType(key: string | number): FieldType | undefined {
    const index = this.indexOf(key);
    return index < 0 ? undefined : this.layout.typeAt(index);
  }

  private live(): Series {
    return this.liveTrail().series;
  }

  private indexOf(key: string | number): number {
    const count = this.fieldCount;
    return typeof key === "string" ? this.layout.indexOf(key) : Number.isInteger(key) && key < count ? key : -1;
  }

  private setIncoming(key: string, type: FieldType): this {
    const index = this.place(key, type);
    this.numbers[index] = this.incoming;
    this.others[index] = undefined;
    return this;
  }

  private setFloat(key: string, value: unknown): this {
    if (typeof value !== "number") this.incoming = NaN;
    return this.setIncoming(key, "float");
  }

  private setInteger(type: "int" | "uint", key: string, value: number | bigint): this {
    if (typeof value === "number") return this.setIncoming(key, type);
    if (typeof value !== "bigint" || !fitsInteger(value, type))
      throw wrongType("field", key, `an integer that fits ${type}64`);
    const narrow = narrowInteger(value);
    if (typeof narrow === "number") return this[type](key, narrow);
    this.others[this.place(key, type)] = narrow;
    return this;
  }

  /** Makes room for the field, and gives its index. */
  private place(key: string, type: FieldType): number {
    if (this.trail === undefined) alreadyWritten();
    const { size } = this.layout;
    const layout = (this.layout = this.layout.with(key, type));
    if (layout.size === size) return layout.indexOf(key);
    if (size === this.numbers.length) this.numbers = doubled(this.numbers);
    return size;
  }

  private setTime(value: number | bigint | Date, unit: Precision | undefined): this {
    return typeof value === "number" ? this.setIncomingTime(unit) : this.setExactTime(value, unit);
  }

  private setIncomingTime(unit: Precision = "ms"): this {
    if (this.trail === undefined) alreadyWritten();
    givenTime[0] = this.incoming;
    if (!splitTime(givenTime, unit, this.instant)) throw badTime();
    return this;
  }

  private setExactTime(value: bigint | Date, unit: Precision = "ns"): this {
    if (value instanceof Date) return this.time(value.getTime(), "ms");
    if (typeof value !== "bigint" || !Object.hasOwn(UNIT_NANOS, unit)) throw badTime();
    this.live();
    const time = fromNanos(value * BigInt(UNIT_NANOS[unit]));
    if (!fitsNanos(time)) throw badTime();
    this.instant[SECONDS] = time.seconds;
    this.instant[NANOS] = time.nanos;
    return this;
  }
}

function doubled(numbers: Float64Array): Float64Array<ArrayBuffer> {
  const larger = new Float64Array(numbers.length * 2);
  larger.set(numbers);
  return larger;
}

function alreadyWritten(): never {
  throw new PointError(
    "this point has been written, and is back in its pool; get another with point(), or copy() it before writing",
  );
}

function wrongType(kind: "tag" | "field", key: string, expected: string): PointError {
  return new PointError(`${kind} "${key}" must be ${expected}`, key);
}

function badTime(): PointError {
  return new PointError(
    'a time must be a number, bigint or Date within the years 1677 to 2262, in "ns", "us", "ms", "s", "m" or "h"',
    "time",
  );
}
