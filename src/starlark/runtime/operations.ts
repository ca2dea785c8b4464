// The operations of statements and expressions that belong to no one type.
import { fail } from "../errors.js";
import { add, bitOr } from "./arithmetic.js";
import { call } from "./callable.js";
import { Dict, Mapping } from "./dict.js";
import { positionOf, sliceString, strideOf } from "./indexing.js";
import { collect, isIterable, take } from "./iteration.js";
import { spendOnBytes } from "./meter.js";
import { List, Sliceable, Tuple } from "./sequences.js";
import { refuseIndex, refuseOperator, typeOf, type Value } from "./value.js";

export function primitiveIndex(object: Value, index: Value): Value {
  return typeof object === "string" ? object[positionOf(index, object.length, "string")]! : refuseIndex(object, index);
}

export function primitiveContains(container: Value, item: Value): boolean {
  if (typeof container !== "string") return refuseOperator("in", item, container);
  if (typeof item !== "string") fail(`'in <string>' requires string as left operand, not ${typeOf(item)}`);
  spendOnBytes(container.length >>> 2);
  return container.includes(item);
}

export function slice(object: Value, start: Value, end: Value, step: Value): Value {
  if (typeof object === "string") return sliceString(object, strideOf(object.length, start, end, step));
  if (object instanceof Sliceable) return object.slice(strideOf(object.length(), start, end, step));
  return fail(`invalid slice operand ${typeOf(object)}`);
}

export function addInPlace(target: Value, value: Value): Value {
  if (!(target instanceof List) || !isIterable(value)) return add(target, value);
  target.checkMutable("cannot apply += to");
  target.extend(value);
  return target;
}

export function bitOrInPlace(target: Value, value: Value): Value {
  if (!(target instanceof Dict) || !(value instanceof Dict)) return bitOr(target, value);
  target.table.checkMutable("apply |= to");
  for (const [key, item] of value.pairs()) target.setIndex(key, item);
  return target;
}

/** Exactly `count` elements, for `a, b = value`. */
export function unpack(value: Value, count: number): readonly Value[] {
  if (value instanceof Tuple && value.items.length === count) return value.items;
  if (!isIterable(value)) fail(`got ${typeOf(value)} in sequence assignment`);
  const items = take(value, count + 1);
  if (items.length > count) fail(`too many values to unpack (got ${value.length() ?? -1}, want ${count})`);
  if (items.length < count) fail(`too few values to unpack (got ${items.length}, want ${count})`);
  return items;
}

/** `callee(args, keywords, *moreArgs, **moreKeywords)`. */
export function callSpread(
  callee: Value,
  args: Value[],
  keywords: [string, Value][],
  moreArgs?: Value,
  moreKeywords?: Value,
): Value {
  if (moreKeywords !== undefined) {
    if (!(moreKeywords instanceof Mapping)) fail(`argument after ** must be a mapping, not ${typeOf(moreKeywords)}`);
    for (const [name, value] of moreKeywords.pairs()) {
      if (typeof name !== "string") fail(`keywords must be strings, not ${typeOf(name)}`);
      keywords.push([name, value]);
    }
  }
  if (moreArgs === undefined) return call(callee, args, keywords);
  if (!isIterable(moreArgs)) fail(`argument after * must be iterable, not ${typeOf(moreArgs)}`);
  return call(callee, args.concat(collect(moreArgs)), keywords);
}
