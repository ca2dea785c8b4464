import { compareUtf8 } from "../../../metric/text-order.js";
import { compareTimes } from "../../../metric/timestamp.js";
import { deeper, GoObject, type GoValue, integerOf, isList, isNil, typeNameOf } from "../../go-value.js";
import { ANY, fn, type FunctionTable, variadic } from "../callable.js";
import { GoTime } from "../time-value.js";

function incomparable(a: GoValue, b: GoValue): TypeError {
  const mixesNumbers =
    [a, b].some((value) => typeof value === "number") && (integerOf(a) ?? integerOf(b)) !== undefined;
  const advice = mixesNumbers ? "; write a float with a point (100.0), or convert with float64" : "";
  return new TypeError(`cannot compare ${typeNameOf(a)} with ${typeNameOf(b)}${advice}`);
}

function isEqual(a: GoValue, b: GoValue): boolean {
  if (isNil(a) || isNil(b)) return isNil(a) && isNil(b);
  const [left, right] = [integerOf(a) ?? a, integerOf(b) ?? b];
  if (left instanceof GoObject && right instanceof GoObject) return isDeepEqual(left, right);
  if (typeof left !== typeof right || typeof left === "object") throw incomparable(a, b);
  return left === right;
}

function isLess(a: GoValue, b: GoValue): boolean {
  if (typeof a === "string" && typeof b === "string") return compareUtf8(a, b) < 0;
  if (typeof a === "number" && typeof b === "number") return a < b;
  const [left, right] = [integerOf(a), integerOf(b)];
  if (left === undefined || right === undefined) throw incomparable(a, b);
  return left < right;
}

/** Types count: an int differs from an int64 of the same value. */
export function isDeepEqual(a: GoValue, b: GoValue, depth = 0): boolean {
  if (a === b || (isNil(a) && isNil(b))) return true;
  if (typeof a !== "object" || typeNameOf(a) !== typeNameOf(b)) return false;
  if (isList(a) && isList(b))
    return a.length === b.length && a.every((item, i) => isDeepEqual(item, b[i], deeper(depth)));
  if (a instanceof Map && b instanceof Map) {
    return (
      a.size === b.size && [...a].every(([key, item]) => b.has(key) && isDeepEqual(item, b.get(key), deeper(depth)))
    );
  }
  if (a instanceof GoTime && b instanceof GoTime) return compareTimes(a, b) === 0 && a.zone === b.zone;
  return a instanceof GoObject && b instanceof GoObject && a.toString() === b.toString();
}

export const COMPARISONS: FunctionTable = {
  eq: variadic([ANY, ANY], ANY, (others, a, b) => isEqual(a, b) || others.some((other) => isEqual(a, other))),
  ne: fn([ANY, ANY], (a, b) => !isEqual(a, b)),
  lt: fn([ANY, ANY], isLess),
  le: fn([ANY, ANY], (a, b) => isLess(a, b) || isEqual(a, b)),
  gt: fn([ANY, ANY], (a, b) => !isLess(a, b) && !isEqual(a, b)),
  ge: fn([ANY, ANY], (a, b) => !isLess(a, b)),
  deepEqual: fn([ANY, ANY], isDeepEqual),
};
