import { Duration } from "../../languages/duration.js";
import { civilTime, compileLayout, findZone, type TimeLayout, type Zone } from "../../languages/go-time/index.js";
import { fail } from "../errors.js";
import { type Methods, method, methodTable } from "../runtime/builtin.js";
import { reserveBytes, spend } from "../runtime/meter.js";
import { Float, isInt, toInt } from "../runtime/numbers.js";
import { string } from "../runtime/parameters.js";
import { quote } from "../runtime/repr.js";
import { Instance, type Key, SPELLED_KEY, type Value } from "../runtime/value.js";
import type { ArithmeticOperator } from "../syntax/tree.js";
import { fromText, toText } from "../utf8.js";

export const SECOND = 1_000_000_000n;
const LONGEST_SPAN = 2n ** 63n - 1n;
/** Go's zero time, the start of the year 1. */
const ZERO_TIME = -62_135_596_800n * SECOND;
/** About 285 million years, within which seconds are exact in a double. */
const FARTHEST_TIME = 2n ** 53n * SECOND;
const MAX_CACHED_LAYOUTS = 100;

const layouts = new Map<string, TimeLayout>();

export function layoutOf(source: string): TimeLayout {
  spend(20 + source.length);
  if (!layouts.has(source)) {
    if (layouts.size >= MAX_CACHED_LAYOUTS) layouts.clear();
    layouts.set(source, compileLayout(toText(source)));
  }
  return layouts.get(source)!;
}

export function tryZone(name: string): Zone | undefined {
  spend(20);
  return findZone(name);
}

export function zoneOf(name: string): Zone {
  return tryZone(name) ?? fail(`unknown time zone ${name}`);
}

const SPAN_ATTRIBUTES = new Map<string, (nanos: bigint) => Value>([
  ["hours", (nanos) => fractional(nanos, 3600n * SECOND)],
  ["minutes", (nanos) => fractional(nanos, 60n * SECOND)],
  ["seconds", (nanos) => fractional(nanos, SECOND)],
  ["milliseconds", (nanos) => toInt(nanos / 1_000_000n)],
  ["microseconds", (nanos) => toInt(nanos / 1000n)],
  ["nanoseconds", toInt],
]);

function fractional(nanos: bigint, unit: bigint): Float {
  return new Float(Number(nanos / unit) + Number(nanos % unit) / Number(unit));
}

/** A `time.duration`: int64 nanoseconds, which wrap around as in Go. */
export class Span extends Instance {
  readonly nanos: bigint;

  constructor(nanos: bigint) {
    super();
    this.nanos = BigInt.asIntN(64, nanos);
  }

  get type(): string {
    return "time.duration";
  }

  repr(): string {
    return fromText(new Duration(this.nanos).toString());
  }

  override truth(): boolean {
    return this.nanos !== 0n;
  }

  override key(): Key {
    return `${SPELLED_KEY}d${this.nanos}`;
  }

  override equals(other: this): boolean {
    return this.nanos === other.nanos;
  }

  override compare(other: this): number {
    return Number(this.nanos - other.nanos);
  }

  override attribute(name: string): Value | undefined {
    return SPAN_ATTRIBUTES.get(name)?.(this.nanos);
  }

  override attributeNames(): readonly string[] {
    return [...SPAN_ATTRIBUTES.keys()];
  }

  override describeMissingAttribute(name: string): string {
    return `unrecognized time.duration attribute ${quote(name)}`;
  }

  override binary(operator: ArithmeticOperator, other: Value, isRight: boolean): Value | undefined {
    const { nanos } = this;
    if (other instanceof Span) {
      if (operator === "+") return new Span(nanos + other.nanos);
      if (operator === "-") return new Span(nanos - other.nanos);
      if (operator === "/") return new Float(Number(nanos) / Number(divisor(other.nanos)));
      return operator === "//" ? toInt(nanos / divisor(other.nanos)) : undefined;
    }
    if (operator === "*" && isInt(other)) return new Span(nanos * int64(other));
    if (operator !== "/") return undefined;
    if (isInt(other)) return isRight ? fail("unsupported operation") : new Span(nanos / divisor(int64(other)));
    if (!(other instanceof Float)) return undefined;
    const quotient = Math.trunc(Number(nanos) / divisor(other.value));
    return new Span(Math.abs(quotient) < 2 ** 63 ? BigInt(quotient) : -LONGEST_SPAN - 1n);
  }
}

function divisor<T extends number | bigint>(value: T): T {
  return Number(value) === 0 ? fail("time.duration division by zero") : value;
}

function int64(value: number | bigint): bigint {
  const wide = BigInt(value);
  return BigInt.asIntN(64, wide) === wide ? wide : fail("int value out of range (want signed 64-bit value)");
}

const CIVIL_ATTRIBUTES = ["year", "month", "day", "hour", "minute", "second"] as const;

/** A `time.time`. */
export class Moment extends Instance {
  readonly unixNanos: bigint;
  readonly zone: Zone;
  readonly seconds: number;
  readonly nanos: number;

  constructor(unixNanos: bigint, zone: Zone) {
    super();
    if (unixNanos >= FARTHEST_TIME || unixNanos <= -FARTHEST_TIME) fail("time out of range");
    spend(4);
    const nanos = ((unixNanos % SECOND) + SECOND) % SECOND;
    this.unixNanos = unixNanos;
    this.zone = zone;
    this.seconds = Number((unixNanos - nanos) / SECOND);
    this.nanos = Number(nanos);
  }

  get type(): string {
    return "time.time";
  }

  repr(): string {
    return this.format("2006-01-02 15:04:05.999999999 -0700 MST");
  }

  format(layout: string): string {
    const text = fromText(layoutOf(layout).format(this, this.zone));
    reserveBytes(text.length);
    return text;
  }

  override truth(): boolean {
    return this.unixNanos !== ZERO_TIME;
  }

  override key(): Key {
    return `${SPELLED_KEY}t${this.unixNanos}`;
  }

  override equals(other: this): boolean {
    return this.unixNanos === other.unixNanos;
  }

  override compare(other: this): number {
    return Number(this.unixNanos - other.unixNanos);
  }

  override methods(): Methods {
    return MOMENT_METHODS;
  }

  override attribute(name: string): Value | undefined {
    if (name === "unix") return this.seconds;
    if (name === "nanosecond") return this.nanos;
    if (name === "unix_nano") return toInt(BigInt.asIntN(64, this.unixNanos));
    const part = CIVIL_ATTRIBUTES.find((each) => each === name);
    return part === undefined ? undefined : civilTime(this.seconds + this.zone.offsetAt(this.seconds))[part];
  }

  override attributeNames(): readonly string[] {
    return [...CIVIL_ATTRIBUTES, "nanosecond", "unix", "unix_nano"];
  }

  override binary(operator: ArithmeticOperator, other: Value): Value | undefined {
    if (other instanceof Span && operator === "+") return new Moment(this.unixNanos + other.nanos, this.zone);
    if (operator !== "-") return undefined;
    if (other instanceof Span) return new Moment(this.unixNanos - other.nanos, this.zone);
    if (!(other instanceof Moment)) return undefined;
    const elapsed = this.unixNanos - other.unixNanos;
    return new Span(elapsed > LONGEST_SPAN ? LONGEST_SPAN : elapsed < -LONGEST_SPAN ? -LONGEST_SPAN - 1n : elapsed);
  }
}

const MOMENT_METHODS = methodTable([
  method("format", [string], (moment: Moment, layout) => moment.format(layout)),
  method("in_location", [string], (moment: Moment, name) => new Moment(moment.unixNanos, zoneOf(name))),
]);
