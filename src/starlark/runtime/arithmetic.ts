// Each operator settles safe integers first, in a form small enough for V8 to inline.
import { fail } from "../errors.js";
import type { ArithmeticOperator } from "../syntax/tree.js";
import { repeatString } from "./indexing.js";
import { interpolate } from "./interpolate.js";
import { concatenate } from "./meter.js";
import { Float, isInt, isNumeric, spendOnInt, spendOnProduct, toDouble, toInt, toInt32 } from "./numbers.js";
import { Instance, type Int, refuseOperator, typeOf, type Value } from "./value.js";

const MAX_SHIFT = 511;

export function add(a: Value, b: Value): Value {
  if (typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a + b)) return a + b;
  return typeof a === "string" && typeof b === "string" ? concatenate(a, b) : addOthers(a, b);
}

function addOthers(a: Value, b: Value): Value {
  if (a instanceof Float && b instanceof Float) return new Float(a.value + b.value);
  if (a instanceof Float && typeof b === "number") return new Float(a.value + b);
  if (isInt(a) && isInt(b)) return toInt(widen(a) + widen(b));
  return isNumeric(a) && isNumeric(b) ? new Float(toDouble(a) + toDouble(b)) : delegate("+", a, b);
}

export function subtract(a: Value, b: Value): Value {
  if (typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a - b)) return a - b;
  if (a instanceof Float && b instanceof Float) return new Float(a.value - b.value);
  if (isInt(a) && isInt(b)) return toInt(widen(a) - widen(b));
  return isNumeric(a) && isNumeric(b) ? new Float(toDouble(a) - toDouble(b)) : delegate("-", a, b);
}

export function multiply(a: Value, b: Value): Value {
  // Adding zero turns -0 into 0.
  if (typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a * b)) return a * b + 0;
  if (a instanceof Float && b instanceof Float) return new Float(a.value * b.value);
  if (a instanceof Float && typeof b === "number") return new Float(a.value * b);
  if (isInt(a) && isInt(b)) return toInt(quadratic(a, b, (x, y) => x * y));
  if (isNumeric(a) && isNumeric(b)) return new Float(toDouble(a) * toDouble(b));
  const repeated = typeof a === "string" ? repeatString(a, b) : typeof b === "string" ? repeatString(b, a) : undefined;
  return repeated ?? delegate("*", a, b);
}

export function divide(a: Value, b: Value): Value {
  const x = typeof a === "number" ? a : a instanceof Float ? a.value : NaN;
  const y = typeof b === "number" ? b : b instanceof Float ? b.value : NaN;
  return Number.isFinite(x / y) ? new Float(x / y) : divideOthers(a, b);
}

function divideOthers(a: Value, b: Value): Value {
  if (!isNumeric(a) || !isNumeric(b)) return delegate("/", a, b);
  return new Float(toDouble(a) / nonZero(toDouble(b), "floating-point division by zero"));
}

export function floorDivide(a: Value, b: Value): Value {
  if (!isNumeric(a) || !isNumeric(b)) return delegate("//", a, b);
  if (b === 0 || (b instanceof Float && b.value === 0)) fail("floored division by zero");
  // Below 2^53, a quotient is never rounded across an integer.
  if (typeof a === "number" && typeof b === "number") return Math.floor(a / b) + 0;
  if (isInt(a) && isInt(b)) return toInt(quadratic(a, b, flooredQuotient));
  return new Float(Math.floor(toDouble(a) / toDouble(b)));
}

export function modulo(a: Value, b: Value): Value {
  if (typeof a === "number" && typeof b === "number" && b !== 0) return flooredRemainder(a, b) + 0;
  if (typeof a === "string") return interpolate(a, b);
  if (isInt(a) && isInt(b)) {
    if (b === 0) fail("integer modulo by zero");
    return toInt(quadratic(a, b, (x, y) => ((x % y) + y) % y));
  }
  if (!isNumeric(a) || !isNumeric(b)) return delegate("%", a, b);
  return new Float(flooredRemainder(toDouble(a), nonZero(toDouble(b), "floating-point modulo by zero")));
}

export function bitAnd(a: Value, b: Value): Value {
  if (isInt32(a) && isInt32(b)) return a & b;
  return isInt(a) && isInt(b) ? toInt(widen(a) & widen(b)) : delegate("&", a, b);
}

export function bitOr(a: Value, b: Value): Value {
  if (isInt32(a) && isInt32(b)) return a | b;
  return isInt(a) && isInt(b) ? toInt(widen(a) | widen(b)) : delegate("|", a, b);
}

export function bitXor(a: Value, b: Value): Value {
  if (isInt32(a) && isInt32(b)) return a ^ b;
  return isInt(a) && isInt(b) ? toInt(widen(a) ^ widen(b)) : delegate("^", a, b);
}

export function shiftLeft(a: Value, b: Value): Value {
  if (!isInt(a)) return delegate("<<", a, b);
  const count = shiftCount(b);
  if (count > MAX_SHIFT) fail(`shift count too large: ${count}`);
  return count < 31 ? multiply(a, 1 << count) : toInt(widen(a) << BigInt(count));
}

export function shiftRight(a: Value, b: Value): Value {
  if (!isInt(a)) return delegate(">>", a, b);
  const count = shiftCount(b);
  return count < 31 && typeof a === "number" ? Math.floor(a / (1 << count)) : toInt(widen(a) >> BigInt(count));
}

export function negate(a: Value): Value {
  if (isInt(a)) return subtract(0, a);
  return a instanceof Float ? new Float(-a.value) : refuseUnary("-", a);
}

export function affirm(a: Value): Value {
  return isNumeric(a) ? a : refuseUnary("+", a);
}

export function invert(a: Value): Value {
  return isInt(a) ? subtract(-1, a) : refuseUnary("~", a);
}

function isInt32(value: Value): value is number {
  return typeof value === "number" && (value | 0) === value;
}

function widen(value: Int): bigint {
  if (typeof value === "number") return BigInt(value);
  spendOnInt(value);
  return value;
}

function quadratic(a: Int, b: Int, operate: (x: bigint, y: bigint) => bigint): bigint {
  const x = BigInt(a);
  const y = BigInt(b);
  spendOnProduct(spendOnInt(x), spendOnInt(y));
  return operate(x, y);
}

function flooredQuotient(x: bigint, y: bigint): bigint {
  return x < 0n !== y < 0n && x % y !== 0n ? x / y - 1n : x / y;
}

function flooredRemainder(x: number, y: number): number {
  const remainder = x % y;
  return remainder !== 0 && x < 0 !== y < 0 ? remainder + y : remainder;
}

function nonZero(divisor: number, reason: string): number {
  return divisor === 0 ? fail(reason) : divisor;
}

function shiftCount(value: Value): number {
  const count = toInt32(value);
  return count < 0 ? fail(`negative shift count: ${count}`) : count;
}

function delegate(operator: ArithmeticOperator, a: Value, b: Value): Value {
  return (
    (a instanceof Instance ? a.binary(operator, b, false) : undefined) ??
    (b instanceof Instance ? b.binary(operator, a, true) : undefined) ??
    refuseOperator(operator, a, b)
  );
}

function refuseUnary(operator: string, operand: Value): never {
  return fail(`unknown unary op: ${operator} ${typeOf(operand)}`);
}
