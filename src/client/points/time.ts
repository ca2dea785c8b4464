import type { ByteWriter } from "../../line-protocol/byte-writer.js";
import { operand, printIntegerOperand, putNineDigits } from "../../line-protocol/print-integer.js";
import { toNanos } from "../../metric/timestamp.js";
import type { Precision } from "../servers/dialect.js";

/** An instant travels as a Float64Array with these two places, where neither number needs a box. */
export const SECONDS = 0;
export const NANOS = 1;

export const UNIT_NANOS: Readonly<Record<Precision, number>> = { ns: 1, us: 1e3, ms: 1e6, s: 1e9, m: 60e9, h: 3600e9 };

const MAX_MILLIS = 9.2e12;

/** Sets `instant` to the time in `given[0]`, or gives false if that is out of range. */
export function splitTime(given: Float64Array, unit: Precision, instant: Float64Array): boolean {
  const value = given[0]!;
  if (unit !== "ms" || Math.floor(value) !== value) return splitAnyTime(given, UNIT_NANOS[unit], instant);
  if (Math.abs(value) >= MAX_MILLIS) return false;
  const seconds = Math.floor(value / 1000);
  instant[SECONDS] = seconds;
  instant[NANOS] = (value - seconds * 1000) * 1e6;
  return true;
}

function splitAnyTime(given: Float64Array, unitNanos: number, instant: Float64Array): boolean {
  const value = given[0]!;
  if (!(Math.abs(value) * unitNanos < MAX_MILLIS * 1e6)) return false;
  const step = Math.min(unitNanos, 1e9);
  const steps = value * (unitNanos / step);
  const seconds = Math.floor(steps / (1e9 / step));
  let nanos = Math.round((steps - seconds * (1e9 / step)) * step);
  // `Date.now() / 1000` and `Date.now() * 1e6` can fall just short of their millisecond, and would be cut down to the
  // one before. So a whole microsecond that gives the same double is taken to be what was meant.
  const micros = Math.round(nanos / 1000);
  const totalMicros = seconds * 1e6 + micros;
  if ((unitNanos === 1 ? totalMicros * 1000 : totalMicros / (unitNanos / 1000)) === value) nanos = micros * 1000;
  // Rounding can leave the fraction just outside its second.
  const carry = nanos < 0 ? -1 : nanos >= 1e9 ? 1 : 0;
  instant[SECONDS] = seconds + carry;
  instant[NANOS] = nanos - carry * 1e9;
  return true;
}

/** Prints instants cut down to one unit, and counted in another that is no coarser. */
export class TimePrinter {
  private readonly unitNanos: number;
  private readonly countedNanos: number;

  constructor(precision: Precision, countedIn: Precision) {
    this.unitNanos = UNIT_NANOS[precision];
    this.countedNanos = UNIT_NANOS[countedIn];
  }

  print(out: ByteWriter, instant: Float64Array): void {
    const { unitNanos, countedNanos } = this;
    const seconds = instant[SECONDS]!;
    const nanos = instant[NANOS]!;
    if (countedNanos === 1 && unitNanos <= 1e9 && seconds > 0) {
      operand[0] = seconds;
      printIntegerOperand(out);
      out.reserve(9);
      out.length = putNineDigits(out.view, out.length, (Math.floor(nanos / unitNanos) * unitNanos) | 0);
      return;
    }
    const units =
      unitNanos < 1e9
        ? seconds * (1e9 / unitNanos) + Math.floor(nanos / unitNanos)
        : Math.floor(seconds / (unitNanos / 1e9));
    operand[0] = units * (unitNanos / countedNanos);
    if (Math.abs(operand[0]) <= Number.MAX_SAFE_INTEGER) printIntegerOperand(out);
    else this.printExactly(out, instant);
  }

  /** For a time that is given as a number of units. */
  printUnits(out: ByteWriter, digits: string): void {
    const factor = this.unitNanos / this.countedNanos;
    out.text(factor === 1 ? digits : String(BigInt(digits) * BigInt(factor)));
  }

  private printExactly(out: ByteWriter, [seconds = 0, nanos = 0]: Float64Array): void {
    const [total, unit] = [toNanos({ seconds, nanos }), BigInt(this.unitNanos)];
    out.text(String((total - (((total % unit) + unit) % unit)) / BigInt(this.countedNanos)));
  }
}

/** The wall clock at the last look, as seconds and milliseconds, and `performance.now()` at that moment. */
const anchor = Float64Array.of(0, 0, -Infinity);
const latest = new Float64Array(2);

/**
 * The present. No two calls give the same nanosecond, so points of one series do not overwrite each
 * other. `Date.now()` has only milliseconds, so it is asked just once a second, to follow a clock that is set.
 */
export function now(): Float64Array {
  const elapsed = performance.now();
  if (elapsed - anchor[2]! > 1000) setAnchor();
  const millis = anchor[1]! + (elapsed - anchor[2]!);
  const seconds = anchor[0]! + Math.floor(millis / 1000);
  const nanos = Math.floor((millis - Math.floor(millis / 1000) * 1000) * 1e6);
  const isRepeat = seconds === latest[SECONDS] && nanos <= latest[NANOS]!;
  latest[NANOS] = Math.min(isRepeat ? latest[NANOS]! + 1 : nanos, 999_999_999);
  latest[SECONDS] = seconds;
  return latest;
}

function setAnchor(): void {
  const [wall, elapsed] = [Date.now(), performance.now()];
  const expected = anchor[0]! * 1000 + anchor[1]! + (elapsed - anchor[2]!);
  const kept = Math.abs(expected - wall) < 2 ? expected : wall;
  anchor.set([Math.floor(kept / 1000), kept % 1000, elapsed]);
}
