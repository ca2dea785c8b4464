import { fail } from "../errors.js";
import { spend } from "./meter.js";
import { Float, isNumeric, spendOnInt } from "./numbers.js";
import { Instance, type Int, typeOf, type Value } from "./value.js";

/** As in starlark-go. It also ends the comparison of cyclic values. */
const MAX_DEPTH = 10;

export function equals(left: Value, right: Value, depth = MAX_DEPTH): boolean {
  if (depth < 1) tooDeep();
  if (typeof left === "string") {
    if (left.length >= 256) spend(left.length >>> 8);
    return left === right;
  }
  if (typeof left !== "object" && typeof right !== "object") return left === right;
  if (isNumeric(left) && isNumeric(right)) return compareNumbers(left, right) === 0;
  if (left instanceof Instance && right instanceof Instance)
    return left.type === right.type && left.equals(right, depth);
  return left === right;
}

/** Negative, zero or positive, or NaN for sets of which neither holds the other. `operator` is for the error. */
export function compare(left: Value, right: Value, operator: string, depth = MAX_DEPTH): number {
  if (depth < 1) tooDeep();
  if (isNumeric(left) && isNumeric(right)) return compareNumbers(left, right);
  if (typeof left === "string" && typeof right === "string") return compareStrings(left, right);
  if (typeof left === "boolean" && typeof right === "boolean") return Number(left) - Number(right);
  const isSameType = left instanceof Instance && right instanceof Instance && left.type === right.type;
  const order = isSameType ? left.compare(right, operator, depth) : undefined;
  return order ?? fail(`${typeOf(left)} ${operator} ${typeOf(right)} not implemented`);
}

export function compareStrings(left: string, right: string): number {
  if (left.length >= 256) spend(left.length >>> 8);
  return left < right ? -1 : left === right ? 0 : 1;
}

/** Exact across int and float. NaN equals itself and follows everything else. */
function compareNumbers(left: Int | Float, right: Int | Float): number {
  if (typeof left === "bigint") spendOnInt(left);
  const x = left instanceof Float ? left.value : left;
  const y = right instanceof Float ? right.value : right;
  if (x < y) return -1;
  if (x > y) return 1;
  return Number(Number.isNaN(x)) - Number(Number.isNaN(y));
}

function tooDeep(): never {
  return fail("comparison exceeded maximum recursion depth");
}
