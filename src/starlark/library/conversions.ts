// The built-in functions that turn one scalar into another.
import { parseGoFloat } from "../../languages/go-number.js";
import { fail, prefixed } from "../errors.js";
import { negate } from "../runtime/arithmetic.js";
import { Builtin, builtin } from "../runtime/builtin.js";
import { Bytes, toByte } from "../runtime/bytes.js";
import { forEach, isIterable } from "../runtime/iteration.js";
import { checkBytes, spend, spendOnBytes } from "../runtime/meter.js";
import { Float, isInt, numberToInt, spendOnProduct, toDouble, toInt, toInt32 } from "../runtime/numbers.js";
import { anything, named, optional } from "../runtime/parameters.js";
import { display, repr } from "../runtime/repr.js";
import { type Int, truth, typeOf, type Value } from "../runtime/value.js";
import { characterAt, charactersOf, codePointOf, fromCodePoint, repair, toText } from "../utf8.js";

const BASE_PREFIXES = new Map([
  ["0b", 2],
  ["0o", 8],
  ["0x", 16],
]);
const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz";
const DIGIT_PATTERNS = Array.from(
  { length: DIGITS.length + 1 },
  (_, base) => new RegExp(`^[${DIGITS.slice(0, base)}]+$`),
);
/** So many digits fit a double in any base. */
const EXACT_DIGITS = 10;

/** starlark-go words the argument errors of these in its own way. */
export function unary(name: string, wanted: string, body: (value: Value) => Value): Builtin {
  return new Builtin(
    name,
    (args, keywords) => {
      if (keywords.length > 0) fail(`${name} does not accept keyword arguments`);
      return args.length === 1 ? body(args[0] as Value) : fail(`${name}: got ${args.length} arguments, want ${wanted}`);
    },
    (count) => (count === 1 ? body : undefined),
  );
}

export function parseInteger(text: string, givenBase: number): Int | undefined {
  if (givenBase === 10 && text.length < 16 && /^-?\d+$/.test(text)) return Number(text) + 0;
  spendOnProduct(text.length >> 3, text.length >> 3);
  let digits = text.replace(/^[-+]/, "").toLowerCase();
  const prefixBase = digits.length > 2 ? BASE_PREFIXES.get(digits.slice(0, 2)) : undefined;
  const base = givenBase === 0 ? (prefixBase ?? 10) : givenBase;
  if (base === prefixBase) digits = digits.slice(2);
  else if (givenBase === 0 && /^0+[^0]/.test(digits)) return undefined;
  if (!DIGIT_PATTERNS[base]!.test(digits)) return undefined;
  let value = 0n;
  for (let at = 0; at < digits.length; at += EXACT_DIGITS) {
    const group = digits.slice(at, at + EXACT_DIGITS);
    value = value * BigInt(base) ** BigInt(group.length) + BigInt(parseInt(group, base));
  }
  return toInt(text.startsWith("-") ? -value : value);
}

function convertToInt(value: Value, givenBase: Value | undefined): Int {
  if (typeof value === "string") {
    const base = givenBase === undefined ? 10 : givenBase;
    if (typeof base !== "number") fail(`int: for base, got ${typeOf(base)}, want int`);
    if (base !== 0 && (base < 2 || base > 36)) fail("int: base must be an integer >= 2 && <= 36");
    return parseInteger(value, base) ?? fail(`int: invalid literal with base ${base}: ${value}`);
  }
  if (givenBase !== undefined) fail("int: can't convert non-string with explicit base");
  try {
    return typeof value === "boolean" ? Number(value) : numberToInt(value);
  } catch (error) {
    throw prefixed("int", error);
  }
}

function convertToFloat(value: Value = 0): Float {
  if (value instanceof Float) return value;
  if (isInt(value)) return new Float(toDouble(value));
  if (typeof value === "boolean") return new Float(Number(value));
  if (typeof value !== "string") fail(`float got ${typeOf(value)}, want number or string`);
  if (value === "") fail("float: empty string");
  spendOnBytes(value.length);
  const parsed = parseGoFloat(value) ?? (/^[-+]nan$/i.test(value) ? NaN : undefined);
  if (parsed !== undefined) return new Float(parsed);
  const isTooLarge = /^[-+.\de]+$/i.test(value) && Math.abs(Number(value)) === Infinity;
  return fail(isTooLarge ? "floating-point number too large" : `invalid float literal: ${value}`);
}

function repaired(bytes: string): string {
  spend(bytes.length >> 1);
  const result = repair(bytes);
  checkBytes(result.length);
  return result;
}

function convertToBytes(value: Value): Bytes {
  if (value instanceof Bytes) return value;
  if (typeof value === "string") return new Bytes(repaired(value));
  if (!isIterable(value)) fail(`bytes: got ${typeOf(value)}, want string, bytes, or iterable of ints`);
  const bytes: number[] = [];
  forEach(value, (item) => bytes.push(toByte(item, `bytes: at index ${bytes.length}, `)));
  return new Bytes(Buffer.from(bytes).toString("latin1"));
}

function chr(value: Value): string {
  const point = toInt32(value, "chr: ");
  if (point < 0) fail(`chr: Unicode code point ${point} out of range (<0)`);
  if (point > 0x10ffff) fail(`chr: Unicode code point U+${point.toString(16).toUpperCase()} out of range (>0x10FFFF)`);
  return fromCodePoint(point);
}

function ord(value: Value): number {
  if (value instanceof Bytes) {
    return value.length() === 1 ? value.data.charCodeAt(0) : fail(`ord: bytes has length ${value.length()}, want 1`);
  }
  if (typeof value !== "string") fail(`ord: got ${typeOf(value)}, want string or bytes`);
  if (value !== "" && characterAt(value, 0) === value) return codePointOf(value);
  spend(value.length);
  return fail(`ord: string encodes ${[...charactersOf(value)].length} Unicode code points, want 1`);
}

/** The specification fixes these: Java's `hashCode` for a string, FNV-1a for bytes. */
function hash(value: Value): number {
  const isBytes = value instanceof Bytes;
  if (!isBytes && typeof value !== "string") fail(`hash: got ${typeOf(value)}, want string or bytes`);
  const units = isBytes ? value.data : toText(value);
  spendOnBytes(units.length);
  let sum = isBytes ? 0x811c9dc5 : 0;
  for (let i = 0; i < units.length; i++) {
    // starlark-go adds a whole code point where Java adds its two halves.
    const point = units.codePointAt(i)!;
    if (point > 0xffff) i++;
    sum = isBytes ? Math.imul(sum ^ point, 0x01000193) : (Math.imul(sum, 31) + point) | 0;
  }
  return isBytes ? sum >>> 0 : sum;
}

function abs(value: Value): Value {
  if (value instanceof Float) return new Float(Math.abs(value.value));
  if (!isInt(value)) fail(`got ${typeOf(value)}, want int or float`);
  return value < 0 ? negate(value) : value;
}

export const CONVERSIONS = [
  builtin("abs", [anything], abs),
  builtin("bool", [optional(anything)], (value = false) => truth(value)),
  builtin("hash", [anything], hash),
  builtin("int", [named("x", anything), named("base", optional(anything))], convertToInt),
  builtin("repr", [anything], (value) => repr(value)),
  unary("bytes", "exactly 1", convertToBytes),
  unary("chr", "1", chr),
  unary("ord", "1", ord),
  unary("str", "exactly 1", (value) => (value instanceof Bytes ? repaired(value.data) : display(value))),
  unary("type", "exactly 1", typeOf),
  new Builtin(
    "float",
    (args, keywords) => {
      if (keywords.length > 0) fail("float does not accept keyword arguments");
      return args.length > 1 ? fail(`float got ${args.length} arguments, wants 1`) : convertToFloat(args[0]);
    },
    (count) => (count <= 1 ? convertToFloat : undefined),
  ),
];
