import { compareUtf8 } from "../../../metric/text-order.js";
import { formatGoValue } from "../../go-format.js";
import { type GoValue, goInt, isList, isNil, typedList } from "../../go-value.js";
import { ANY, fn, type FunctionTable, INT, LIST, variadic } from "../callable.js";
import { isTrue } from "../run.js";
import { isDeepEqual } from "./comparisons.js";

export const MAX_LIST_LENGTH = 1_000_000;

export function checkListLength(length: number): void {
  if (length > MAX_LIST_LENGTH) throw new RangeError(`more than ${MAX_LIST_LENGTH} items`);
}

function concat(lists: readonly (readonly GoValue[])[]): GoValue[] {
  checkListLength(lists.reduce((length, list) => length + list.length, 0));
  return ([] as GoValue[]).concat(...lists);
}

function includes(list: readonly GoValue[], value: GoValue): boolean {
  return list.some((item) => isDeepEqual(item, value));
}

function unique(list: readonly GoValue[]): GoValue[] {
  const byText = new Map<string, GoValue[]>();
  return list.filter((item) => {
    const text = formatGoValue(item);
    const alike = byText.get(text) ?? [];
    if (includes(alike, item)) return false;
    byText.set(text, [...alike, item]);
    return true;
  });
}

function steps(start: number, stop: number, step: number): readonly GoValue[] {
  const length = step === 0 ? 0 : Math.max(0, Math.ceil((stop - start) / step));
  checkListLength(length);
  return typedList(
    "[]int",
    Array.from({ length }, (_, i) => goInt(start + i * step)),
  );
}

/** The arguments of the `seq` command: last; first and last; or first, step and last. */
function sequence(bounds: number[]): string {
  if (bounds.length === 0 || bounds.length > 3) return "";
  const [first, last] = [bounds.length === 1 ? 1 : bounds[0]!, bounds.at(-1)!];
  const direction = last < first ? -1 : 1;
  return steps(first, last + direction, bounds.length === 3 ? bounds[1]! : direction)
    .map(formatGoValue)
    .join(" ");
}

function chunk(size: number, list: readonly GoValue[]): GoValue[] {
  if (size < 1) throw new RangeError("the size must be at least 1");
  return Array.from({ length: Math.ceil(list.length / size) }, (_, i) => list.slice(i * size, (i + 1) * size));
}

function sortAlpha(value: GoValue): GoValue {
  const items = isList(value) ? value.filter((item) => !isNil(item)) : [value];
  return typedList("[]string", items.map(formatGoValue).sort(compareUtf8));
}

const list = variadic([], ANY, (items) => items);
const append = fn([LIST, ANY], (items, item) => concat([items, [item]]));

export const LISTS: FunctionTable = {
  list,
  tuple: list,
  append,
  push: append,
  prepend: fn([LIST, ANY], (items, item) => concat([[item], items])),
  concat: variadic([], LIST, concat),
  first: fn([LIST], (items) => items[0]),
  last: fn([LIST], (items) => items.at(-1)),
  rest: fn([LIST], (items) => items.slice(1)),
  initial: fn([LIST], (items) => items.slice(0, -1)),
  reverse: fn([LIST], (items) => items.toReversed()),
  compact: fn([LIST], (items) => items.filter(isTrue)),
  uniq: fn([LIST], unique),
  without: variadic([LIST], ANY, (unwanted, items) => items.filter((item) => !includes(unwanted, item))),
  has: fn([ANY, ANY], (item, items) => !isNil(items) && includes(LIST.accept(items), item)),
  chunk: fn([INT, LIST], chunk),
  sortAlpha: fn([ANY], sortAlpha),
  until: fn([INT], (count) => steps(0, count, count < 0 ? -1 : 1)),
  untilStep: fn([INT, INT, INT], steps),
  seq: variadic([], INT, sequence),
};
