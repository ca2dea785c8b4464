import { randomInt } from "node:crypto";
import { formatGoValue } from "../../go-format.js";
import { parseGoFloat, parseGoInt } from "../../go-number.js";
import { type GoValue, goInt, integerOf } from "../../go-value.js";
import { ANY, FLOAT, fn, type FunctionTable, INT, type Parameter, STRING, variadic } from "../callable.js";

/** Sprig's float arithmetic is decimal, so that 2.7 times 3 is 8.1. */
interface Decimal {
  readonly digits: bigint;
  readonly exponent: number;
}

const QUOTIENT_PLACES = 16;

/** Whatever is not a number counts as zero. */
function toInt64(value: GoValue): bigint {
  if (typeof value === "string") return BigInt(parseGoInt(value.replace(/^([-+]?\d*)\.\d*$/, "$1"), 0) ?? 0);
  if (typeof value === "number") return Math.abs(value) < 2 ** 63 ? BigInt(Math.trunc(value)) : -(2n ** 63n);
  return typeof value === "boolean" ? BigInt(value) : wrapped(integerOf(value) ?? 0n);
}

function toFloat64(value: GoValue): number {
  if (typeof value === "string") return parseGoFloat(value) ?? 0;
  return typeof value === "number" || typeof value === "boolean" ? Number(value) : Number(integerOf(value) ?? 0);
}

function wrapped(value: bigint): bigint {
  return BigInt.asIntN(64, value);
}

function toDecimal(value: GoValue): Decimal {
  const float = toFloat64(value);
  if (!Number.isFinite(float)) throw new RangeError(`cannot calculate with ${formatGoValue(float)}`);
  const [mantissa = "", power] = float.toExponential().split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  return { digits: BigInt(whole + fraction), exponent: Number(power) - fraction.length };
}

function fromDecimal({ digits, exponent }: Decimal): number {
  return Number(`${digits}e${exponent}`);
}

function shifted(digits: bigint, places: number): bigint {
  return digits * 10n ** BigInt(Math.max(0, places));
}

function plus(a: Decimal, b: Decimal): Decimal {
  const exponent = Math.min(a.exponent, b.exponent);
  return { digits: shifted(a.digits, a.exponent - exponent) + shifted(b.digits, b.exponent - exponent), exponent };
}

function minus(a: Decimal, b: Decimal): Decimal {
  return plus(a, { digits: -b.digits, exponent: b.exponent });
}

function times(a: Decimal, b: Decimal): Decimal {
  return { digits: a.digits * b.digits, exponent: a.exponent + b.exponent };
}

/** Halves go away from zero. */
function over(a: Decimal, b: Decimal): Decimal {
  const places = a.exponent - b.exponent + QUOTIENT_PLACES;
  const halves = (shifted(a.digits, places) * 2n) / shifted(b.digits, -places);
  return { digits: halves - halves / 2n, exponent: -QUOTIENT_PLACES };
}

/** As in Sprig, a negative number with a fraction always goes down. */
function round([threshold = 0.5]: number[], value: number, places: number): number {
  const scale = Number(`1e${places}`);
  const scaled = value * scale;
  return (scaled % 1 >= threshold ? Math.ceil(scaled) : Math.floor(scaled)) / scale;
}

const WHOLE: Parameter<bigint> = { typeName: "any", accept: toInt64 };
const REAL: Parameter<number> = { typeName: "any", accept: toFloat64 };
const DECIMAL: Parameter<Decimal> = { typeName: "any", accept: toDecimal };
const max = variadic([WHOLE], WHOLE, (others, first) => others.reduce((a, b) => (b > a ? b : a), first));

export const NUMBERS: FunctionTable = {
  int: fn([WHOLE], goInt),
  int64: fn([WHOLE], (value) => value),
  float64: fn([REAL], (value) => value),
  atoi: fn([STRING], (text) => goInt(parseGoInt(text) ?? 0)),
  toDecimal: fn([ANY], (value) => BigInt(parseGoInt(formatGoValue(value), 8) ?? 0)),
  add: variadic([], WHOLE, (terms) => wrapped(terms.reduce((a, b) => a + b, 0n))),
  add1: fn([WHOLE], (value) => wrapped(value + 1n)),
  sub: fn([WHOLE, WHOLE], (a, b) => wrapped(a - b)),
  mul: variadic([WHOLE], WHOLE, (others, first) => others.reduce((a, b) => wrapped(a * b), first)),
  div: fn([WHOLE, WHOLE], (a, b) => wrapped(a / b)),
  mod: fn([WHOLE, WHOLE], (a, b) => a % b),
  max,
  biggest: max,
  min: variadic([WHOLE], WHOLE, (others, first) => others.reduce((a, b) => (b < a ? b : a), first)),
  addf: variadic([], DECIMAL, (terms) => fromDecimal(terms.reduce(plus, toDecimal(0)))),
  add1f: fn([DECIMAL], (value) => fromDecimal(plus(value, toDecimal(1)))),
  subf: variadic([DECIMAL], DECIMAL, (others, first) => fromDecimal(others.reduce(minus, first))),
  mulf: variadic([DECIMAL], DECIMAL, (others, first) => fromDecimal(others.reduce(times, first))),
  divf: variadic([DECIMAL], DECIMAL, (others, first) => fromDecimal(others.reduce(over, first))),
  maxf: variadic([REAL], REAL, (others, first) => Math.max(first, ...others)),
  minf: variadic([REAL], REAL, (others, first) => Math.min(first, ...others)),
  floor: fn([REAL], Math.floor),
  ceil: fn([REAL], Math.ceil),
  round: variadic([REAL, INT], FLOAT, round),
  randInt: fn([INT, INT], (least, limit) => goInt(randomInt(least, limit))),
};
