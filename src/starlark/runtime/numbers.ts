import { formatGoFloat } from "../../languages/go-number.js";
import { fail } from "../errors.js";
import { checkBytes, spend } from "./meter.js";
import { Instance, type Int, type Key, typeOf, type Value } from "./value.js";

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);
const MIN_SAFE = -MAX_SAFE;
/** Arithmetic on integers within this range takes constant time for the meter's purposes. */
const MAX_CHEAP = 1n << 256n;
const MIN_CHEAP = -MAX_CHEAP;

/** Boxed, so that 1.0 differs from 1. V8 removes most boxes that do not outlive an expression. */
export class Float extends Instance {
  declare readonly value: number;

  constructor(value: number) {
    super();
    this.value = value;
  }

  get type(): string {
    return "float";
  }

  repr(): string {
    return formatFloat(this.value, "g");
  }

  override truth(): boolean {
    return this.value !== 0;
  }

  override key(): Key {
    return Number.isInteger(this.value) ? truncate(this.value) : this.value;
  }
}

export function isInt(value: Value | undefined): value is Int {
  return typeof value === "number" || typeof value === "bigint";
}

export function isNumeric(value: Value): value is Int | Float {
  return typeof value === "object" ? value instanceof Float : typeof value === "number" || typeof value === "bigint";
}

/** The one spelling of an integer. */
export function toInt(value: bigint): Int {
  return value >= MIN_SAFE && value <= MAX_SAFE ? Number(value) : value;
}

export function toDouble(value: Int | Float): number {
  if (typeof value === "number") return value;
  if (typeof value === "object") return value.value;
  const double = Number(value);
  return Number.isFinite(double) ? double : fail("int too large to convert to float");
}

export function truncate(double: number): Int {
  // Adding zero turns -0 into 0.
  const whole = Math.trunc(double) + 0;
  if (Number.isSafeInteger(whole)) return whole;
  if (Number.isFinite(whole)) return BigInt(whole);
  return fail(`cannot convert float ${Number.isNaN(whole) ? "NaN" : "infinity"} to integer`);
}

export function numberToInt(value: Value): Int {
  if (isInt(value)) return value;
  return value instanceof Float ? truncate(value.value) : fail(`cannot convert ${typeOf(value)} to int`);
}

/** For indexes and counts. `prefix` begins the reason of a failure. */
export function toInt32(value: Value, prefix = ""): number {
  if (typeof value === "number" && (value | 0) === value) return value;
  return fail(prefix + (isInt(value) ? `${formatInt(value)} out of range` : `got ${typeOf(value)}, want int`));
}

/** The 64-bit words in an integer, paid for; zero for an ordinary one. */
export function spendOnInt(value: bigint): number {
  if (value < MAX_CHEAP && value > MIN_CHEAP) return 0;
  const words = value.toString(16).length >>> 4;
  checkBytes(words * 8);
  spend(words);
  return words;
}

/** For multiplying, dividing and converting, whose time grows with the product of the sizes. */
export function spendOnProduct(leftWords: number, rightWords: number): void {
  spend(Math.floor((leftWords * rightWords) / 64));
}

export function formatInt(value: Int, base = 10): string {
  if (typeof value === "bigint") {
    const words = spendOnInt(value);
    spendOnProduct(words, words);
  }
  return value.toString(base);
}

export function formatFloat(value: number, verb: "e" | "E" | "f" | "g" | "G"): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "nan" : value > 0 ? "+inf" : "-inf";
  spend(4);
  if (verb !== "g" && verb !== "G") return formatGoFloat(value, verb, 6);
  const size = Math.abs(value);
  const text = size >= 1e-4 && size < 1e6 ? String(value) : formatGoFloat(value, verb, -1);
  return /[.eE]/.test(text) ? text : `${text}.0`;
}
