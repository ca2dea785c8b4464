import { fail } from "../errors.js";
import { reserveBytes, reserveElements } from "./meter.js";
import { isInt, toInt32 } from "./numbers.js";
import type { Value } from "./value.js";

/** The positions that a slice selects: from `start`, by `step`, up to but not including `end`. */
export interface Stride {
  readonly start: number;
  readonly end: number;
  readonly step: number;
}

/** The position that an index means, counting a negative one from the end. */
export function positionOf(index: Value, length: number, type: string): number {
  if (typeof index === "number" && index >= 0 && index < length) return index;
  return checkRange(toInt32(index, `${type} index: `), length, type);
}

export function checkRange(index: number, length: number, type: string): number {
  if (index >= -length && index < length) return index < 0 ? index + length : index;
  if (length === 0) fail(`index ${index} out of range: empty ${type}`);
  return fail(`${type} index ${index} out of range [${-length}:${length - 1}]`);
}

/** `prefix` begins the reason of a failure. */
export function strideOf(
  length: number,
  start: Value | undefined,
  end: Value | undefined,
  by: Value = null,
  prefix = "",
): Stride {
  const step = by === null ? 1 : toInt32(by, "invalid slice step: ");
  if (step === 0) fail("zero is not a valid slice step");
  const lowest = step > 0 ? 0 : -1;
  const highest = length + lowest;
  const bound = (value: Value | undefined, fallback: number, name: string): number => {
    if (value === undefined || value === null) return fallback;
    const index = toInt32(value, `${prefix}invalid ${name} index: `);
    return Math.max(lowest, Math.min(highest, index < 0 ? index + length : index));
  };
  const first = bound(start, step > 0 ? lowest : highest, "start");
  const last = bound(end, step > 0 ? highest : lowest, "end");
  return { start: first, end: step > 0 ? Math.max(first, last) : Math.min(first, last), step };
}

export function sliceItems<T>(items: ArrayLike<T>, { start, end, step }: Stride): T[] {
  const count = Math.ceil((end - start) / step);
  reserveElements(count);
  const selected: T[] = [];
  for (let i = 0; i < count; i++) selected.push(items[start + i * step]!);
  return selected;
}

export function sliceString(bytes: string, { start, end, step }: Stride): string {
  if (step === 1) return bytes.slice(start, end);
  const count = Math.ceil((end - start) / step);
  reserveBytes(count);
  const selected = Buffer.allocUnsafe(count);
  for (let i = 0; i < count; i++) selected[i] = bytes.charCodeAt(start + i * step);
  return selected.toString("latin1");
}

/** How often `*` repeats a sequence of this length; undefined if the other operand is not an int. */
export function repeatCount(times: Value, length: number): number | undefined {
  if (!isInt(times)) return undefined;
  if (length === 0) return 0;
  if (times > 0x7fffffff || times < -0x80000000) fail(`repeat count ${times} too large`);
  const count = Math.max(0, Number(times));
  // starlark-go's own ceiling, which scripts can catch.
  if (count * length >= 2 ** 30) fail(`excessive repeat (${length} * ${count} elements)`);
  return count;
}

export function repeatString(bytes: string, times: Value): string | undefined {
  const count = repeatCount(times, bytes.length);
  if (count === undefined) return undefined;
  reserveBytes(count * bytes.length);
  return bytes.repeat(count);
}
