import { fail } from "../errors.js";
import { type Builtin, builtin, Module } from "../runtime/builtin.js";
import { Float, isInt, truncate } from "../runtime/numbers.js";
import { anything, double, optional } from "../runtime/parameters.js";
import { typeOf } from "../runtime/value.js";

/** The Stirling series for the gamma function: 1 + 1/12x + 1/288x² − … */
const STIRLING = [
  1,
  1 / 12,
  1 / 288,
  -139 / 51840,
  -571 / 2488320,
  163879 / 209018880,
  5246819 / 75246796800,
  -534703531 / 902961561600,
];
/** From here on, those terms reach the precision of a double. */
const STIRLING_FROM = 24;
const LARGEST_GAMMA_ARGUMENT = 172;

function gamma(x: number): number {
  if (x === 0) return 1 / x;
  if (Number.isNaN(x) || (x < 0 && Math.floor(x) === x)) return NaN;
  if (x > LARGEST_GAMMA_ARGUMENT) return Infinity;
  if (x < -STIRLING_FROM) return Math.PI / (Math.sin(Math.PI * (x % 2)) * gamma(1 - x));
  if (Number.isInteger(x * 2) && x > 0) {
    let product = Number.isInteger(x) ? 1 : 1.772453850905516;
    for (let factor = Number.isInteger(x) ? 1 : 0.5; factor < x; factor++) product *= factor;
    return product;
  }
  let divisor = 1;
  let shifted = x;
  for (; shifted < STIRLING_FROM; shifted++) divisor *= shifted;
  const series = STIRLING.reduceRight((sum, term) => sum / shifted + term);
  // Two halves of the power, because the whole overflows before the result does.
  const root = shifted ** (shifted / 2 - 0.25);
  return ((root / Math.exp(shifted)) * root * Math.sqrt(2 * Math.PI) * series) / divisor;
}

function copySign(x: number, sign: number): number {
  return sign < 0 || Object.is(sign, -0) ? -Math.abs(x) : Math.abs(x);
}

/** IEEE 754: the distance to the nearest multiple of y, which is the even one in a tie. */
function remainder(x: number, y: number): number {
  const step = Math.abs(y);
  let rest = Math.abs(x % (2 * step));
  if (rest > step / 2) rest -= step;
  if (rest >= step / 2 && Math.abs(x % (2 * step)) > step) rest -= step;
  return copySign(1, x) * rest;
}

/** Go multiplies out the whole part of the exponent, which shows in the last digit of the result. */
function power(x: number, y: number): number {
  if (x === 1 || (x === -1 && Math.abs(y) === Infinity)) return 1;
  const native = x ** y;
  if (!(Math.abs(native) > 1e-150 && Math.abs(native) < 1e150) || Math.abs(y) > 2 ** 31 || y === 0) return native;
  if (Math.abs(y) === 0.5) return y > 0 ? Math.sqrt(x) : 1 / Math.sqrt(x);
  const whole = Math.ceil(Math.abs(y) - 0.5);
  const fraction = Math.abs(y) - whole;
  let result = fraction === 0 ? 1 : Math.exp(fraction * Math.log(x));
  for (let bits = whole, square = x; bits > 0; bits >>>= 1, square *= square) if (bits & 1) result *= square;
  return y < 0 ? 1 / result : result;
}

const UNARY: Readonly<Record<string, (x: number) => number>> = {
  acos: Math.acos,
  acosh: Math.acosh,
  asin: Math.asin,
  asinh: Math.asinh,
  atan: Math.atan,
  atanh: Math.atanh,
  cos: Math.cos,
  cosh: Math.cosh,
  degrees: (x) => (360 * x) / (2 * Math.PI),
  exp: Math.exp,
  fabs: Math.abs,
  gamma,
  radians: (x) => (2 * Math.PI * x) / 360,
  round: (x) => copySign(Math.round(Math.abs(x)), x),
  sin: Math.sin,
  sinh: Math.sinh,
  sqrt: Math.sqrt,
  tan: Math.tan,
  tanh: Math.tanh,
};

const BINARY: Readonly<Record<string, (x: number, y: number) => number>> = {
  atan2: Math.atan2,
  copysign: copySign,
  hypot: Math.hypot,
  mod: (x, y) => x % y,
  pow: power,
  remainder,
};

function rounder(name: string, round: (x: number) => number): Builtin {
  return builtin(name, [anything], (value) => {
    if (value instanceof Float) return truncate(round(value.value));
    return isInt(value) ? value : fail(`got ${typeOf(value)}, want float or int`);
  });
}

export const MATH = new Module(
  "math",
  [
    ...Object.entries(UNARY).map(([name, apply]) => builtin(name, [double], (x) => new Float(apply(x)))),
    ...Object.entries(BINARY).map(([name, apply]) => builtin(name, [double, double], (x, y) => new Float(apply(x, y)))),
    rounder("ceil", Math.ceil),
    rounder("floor", Math.floor),
    builtin("log", [double, optional(double)], (x, base = Math.E) =>
      base === 1 ? fail("division by zero") : new Float(Math.log(x) / Math.log(base)),
    ),
  ],
  { e: new Float(Math.E), pi: new Float(Math.PI) },
);
