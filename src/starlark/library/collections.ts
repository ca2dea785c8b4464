// The built-in functions that make or examine collections.
import { fail, isCatchable, prefixed, withPrefix } from "../errors.js";
import { add } from "../runtime/arithmetic.js";
import { Builtin, builtin } from "../runtime/builtin.js";
import { type Callable, call, type Keywords } from "../runtime/callable.js";
import { compare } from "../runtime/compare.js";
import { Dict } from "../runtime/dict.js";
import { collect, forEach, isIterable, some, take } from "../runtime/iteration.js";
import { checkElements, meter, spend } from "../runtime/meter.js";
import { toInt } from "../runtime/numbers.js";
import { anything, boolean, callable, int64, iterable, named, optional, Unpacker } from "../runtime/parameters.js";
import { Range } from "../runtime/range.js";
import { List, Tuple } from "../runtime/sequences.js";
import { ValueSet } from "../runtime/set.js";
import { Instance, truth, typeOf, type Value } from "../runtime/value.js";
import { updateMapping } from "./mapping-methods.js";

const SHORT_LIST = 20;
const KEY = named("key", optional(callable));

function len(value: Value): Value {
  if (typeof value === "string") return value.length;
  const length = value instanceof Instance ? value.length() : undefined;
  if (length === undefined) fail(`len: value of type ${typeOf(value)} has no len`);
  return Number.isSafeInteger(length) ? length : toInt(BigInt(length));
}

function keysOf(items: Value[], key: Callable | undefined): Value[] {
  if (key === undefined) return items;
  const direct = key.direct(1) ?? ((item: Value) => call(key, [item]));
  return items.map((item) => direct(item));
}

function extremum(name: "min" | "max"): Builtin {
  const options = new Unpacker(name, [KEY]);
  const beats = (challenger: Value, holder: Value): boolean => {
    try {
      return name === "min" ? compare(challenger, holder, "<") < 0 : compare(challenger, holder, ">") > 0;
    } catch (error) {
      throw prefixed(name, error);
    }
  };
  const choose = (args: Value[], keywords: Keywords): Value => {
    if (args.length === 0) fail(`${name} requires at least one positional argument`);
    const [key] = options.unpack([], keywords);
    const candidates = args.length === 1 ? (args[0] as Value) : new Tuple(args);
    if (!isIterable(candidates)) fail(`${name}: ${typeOf(candidates)} value is not iterable`);
    let best: Value | undefined;
    let bestRank: Value = null;
    forEach(candidates, (item) => {
      const rank = key === undefined ? item : call(key, [item]);
      if (best === undefined || beats(rank, bestRank)) [best, bestRank] = [item, rank];
    });
    return best === undefined ? fail(`${name}: argument is an empty sequence`) : best;
  };
  return new Builtin(name, choose, (count) => (count === 2 ? (a, b) => (beats(b, a) ? b : a) : undefined));
}

function sorted(source: Value, key: Callable | undefined, isReversed = false): List {
  const items = collect(source);
  // The key function may not change what is being sorted.
  const lock = (source as Instance).iterate()!;
  let ranks: Value[];
  try {
    ranks = keysOf(items, key);
  } finally {
    lock.close();
  }
  const order = items.map((_, i) => i);
  sortStably(
    order,
    (a, b) => compare(ranks[isReversed ? b : a] as Value, ranks[isReversed ? a : b] as Value, "<") || 0,
  );
  return new List(order.map((i) => items[i] as Value));
}

/** A short list is sorted by insertion, as in Go, which also decides which of several failures is reported. */
function sortStably(order: number[], difference: (a: number, b: number) => number): void {
  spend(Math.ceil(order.length * Math.log2(order.length + 1)));
  if (order.length > SHORT_LIST) return void order.sort(difference);
  let failure: unknown;
  for (let next = 1; next < order.length; next++) {
    const item = order[next]!;
    let at = next;
    try {
      for (; at > 0 && difference(item, order[at - 1]!) < 0; at--) order[at] = order[at - 1]!;
    } catch (error) {
      if (!isCatchable(error)) throw error;
      failure = error;
    }
    order[at] = item;
  }
  if (failure !== undefined) throw failure;
}

function zip(args: Value[], keywords: Keywords): List {
  if (keywords.length > 0) fail("zip does not accept keyword arguments");
  let rows = args.length === 0 ? 0 : meter.maxElements + 1;
  args.forEach((each, i) => {
    if (!isIterable(each)) fail(`zip: argument #${i + 1} is not iterable: ${typeOf(each)}`);
    rows = Math.min(rows, each.length() ?? rows);
  });
  const columns = args.map((each) => {
    const column = take(each, rows);
    rows = column.length;
    return column;
  });
  checkElements(rows);
  spend(rows * 4);
  return new List(Array.from({ length: rows }, (_, row) => new Tuple(columns.map((column) => column[row] as Value))));
}

export const COLLECTIONS = [
  builtin("len", [anything], len),
  builtin("all", [iterable], (items) => !some(items, (item) => !truth(item))),
  builtin("any", [iterable], (items) => some(items, truth)),
  builtin("list", [optional(iterable)], (items) => new List(items === undefined ? [] : collect(items))),
  builtin("tuple", [optional(iterable)], (items) => new Tuple(items === undefined ? [] : collect(items))),
  builtin("set", [optional(iterable)], (items = new Tuple([])) =>
    withPrefix("set", () => new ValueSet().addAll(items)),
  ),
  builtin("reversed", [iterable], (items) => new List(collect(items).reverse())),
  builtin("sorted", [named("iterable", iterable), KEY, named("reverse", optional(boolean))], sorted),
  builtin("enumerate", [iterable, optional(int64)], (source, start = 0) => {
    const items = collect(source);
    spend(items.length * 4);
    return new List(items.map((item, i) => new Tuple([add(start, i), item])));
  }),
  builtin("range", [int64, optional(int64), optional(int64)], (first, second, step = 1) => {
    if (step === 0) fail("range: step argument must not be zero");
    return second === undefined ? new Range(0, first, 1) : new Range(first, second, step);
  }),
  new Builtin("dict", (args, keywords) => {
    const dict = new Dict();
    updateMapping("dict", dict, args, keywords);
    return dict;
  }),
  new Builtin("zip", zip),
  extremum("min"),
  extremum("max"),
];
