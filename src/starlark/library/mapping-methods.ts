import { fail, prefixed } from "../errors.js";
import { method, methodTable } from "../runtime/builtin.js";
import type { Keywords } from "../runtime/callable.js";
import { Dict, Mapping } from "../runtime/dict.js";
import { forEach, isIterable, take } from "../runtime/iteration.js";
import { anything, optional } from "../runtime/parameters.js";
import { quote } from "../runtime/repr.js";
import { List, Tuple } from "../runtime/sequences.js";
import { typeOf, type Value } from "../runtime/value.js";

/** What `dict(…)` and `update(…)` do. `name` is for errors. */
export function updateMapping(name: string, target: Mapping, args: readonly Value[], keywords: Keywords): void {
  if (args.length > 1) fail(`${name}: got ${args.length} arguments, want at most 1`);
  try {
    const [source] = args;
    if (source instanceof Mapping) for (const [key, value] of source.pairs()) target.setIndex(key, value);
    else if (source !== undefined) addPairs(target, source);
    const seen = new Set<string>();
    for (const [key, value] of keywords) {
      if (seen.has(key)) fail(`duplicate keyword arg: ${quote(key)}`);
      seen.add(key);
      target.setIndex(key, value);
    }
  } catch (error) {
    throw target instanceof Dict ? prefixed(name, error) : error;
  }
}

function addPairs(target: Mapping, pairs: Value): void {
  if (!isIterable(pairs)) fail(`got ${typeOf(pairs)}, want iterable`);
  let position = 0;
  const refuse = (reason: string): never => fail(`dictionary update sequence element #${position} ${reason}`);
  forEach(pairs, (pair) => {
    const length = isIterable(pair) ? pair.length() : refuse(`is not iterable (${typeOf(pair)})`);
    if (length !== 2)
      refuse(length === undefined ? `has unknown length (${typeOf(pair)})` : `has length ${length}, want 2`);
    const [key, value] = take(pair, 2) as [Value, Value];
    target.setIndex(key, value);
    position++;
  });
}

// The common methods catch for themselves, because a closure for `withPrefix` would cost more than they do.
export const MAPPING_METHODS = methodTable([
  method("get", [anything, optional(anything)], (mapping: Mapping, key, fallback = null) => {
    try {
      const value = mapping.get(key);
      return value === undefined ? fallback : value;
    } catch (error) {
      throw prefixed("get", error);
    }
  }),
  method("pop", [anything, optional(anything)], (mapping: Mapping, key, fallback) => {
    try {
      const value = mapping.delete(key);
      return value !== undefined ? value : fallback !== undefined ? fallback : fail("missing key");
    } catch (error) {
      throw prefixed("pop", error);
    }
  }),
  method("setdefault", [anything, optional(anything)], (mapping: Mapping, key, fallback = null) => {
    try {
      const value = mapping.get(key);
      if (value !== undefined) return value;
      mapping.setIndex(key, fallback);
      return fallback;
    } catch (error) {
      throw prefixed("setdefault", error);
    }
  }),
  method("clear", [], (mapping: Mapping) => {
    mapping.clear();
    return null;
  }),
  method("popitem", [], (mapping: Mapping) => new Tuple(mapping.shift())),
  method("items", [], (mapping: Mapping) => new List(mapping.items())),
  method("keys", [], (mapping: Mapping) => new List(mapping.pairs().map((pair) => pair[0]))),
  method("values", [], (mapping: Mapping) => new List(mapping.pairs().map((pair) => pair[1]))),
  {
    name: "update",
    call(mapping: Mapping, args, keywords) {
      updateMapping("update", mapping, args, keywords);
      return null;
    },
  },
]);
