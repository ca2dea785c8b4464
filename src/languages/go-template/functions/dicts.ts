import { formatGoValue } from "../../go-format.js";
import { deeper, type GoValue, isList, isNil, sortedKeys, StringMap } from "../../go-value.js";
import { ANY, fn, type FunctionTable, MAP, STRING, variadic } from "../callable.js";
import { isTrue } from "../run.js";
import { stringList } from "./strings.js";

type Dict = Map<string, GoValue>;

function dict(pairs: GoValue[]): Dict {
  const result: Dict = new Map();
  for (let i = 0; i < pairs.length; i += 2)
    result.set(formatGoValue(pairs[i]), i + 1 < pairs.length ? (pairs[i + 1] ?? null) : "");
  return result;
}

function merge(target: Dict, source: Dict, overwrites: boolean, depth = 0): Dict {
  for (const [key, value] of source) {
    const present = target.get(key);
    if (present instanceof Map && value instanceof Map) merge(present, value, overwrites, deeper(depth));
    else if (overwrites || (!isTrue(present) && !isNil(value))) target.set(key, value);
  }
  return target;
}

function deepCopy(value: GoValue, depth = 0): GoValue {
  if (isList(value)) return value.map((item) => deepCopy(item, deeper(depth)));
  if (!(value instanceof Map)) return value;
  const entries = [...value].map(([key, item]) => [key, deepCopy(item, deeper(depth))] as const);
  return value instanceof StringMap ? new StringMap(entries) : new Map(entries);
}

/** Keys, then a default, then the dict. */
function dig(args: GoValue[]): GoValue {
  if (args.length < 3) throw new TypeError("takes at least one key, a default and a dict");
  let found = args.at(-1);
  for (const key of args.slice(0, -2).map((each) => STRING.accept(each))) {
    const level = MAP.accept(found);
    if (!level.has(key)) return args.at(-2);
    found = level.get(key);
  }
  return found;
}

function filtered(map: Dict, isKept: (key: string) => boolean): Dict {
  return new Map([...map].filter(([key]) => isKept(key)));
}

export const DICTS: FunctionTable = {
  dict: variadic([], ANY, dict),
  get: fn([MAP, STRING], (map, key) => (map.has(key) ? map.get(key) : "")),
  set: fn([MAP, STRING, ANY], (map, key, value) => map.set(key, value)),
  unset: fn([MAP, STRING], (map, key) => {
    map.delete(key);
    return map;
  }),
  hasKey: fn([MAP, STRING], (map, key) => map.has(key)),
  keys: variadic([], MAP, (maps) => stringList(maps.flatMap(sortedKeys))),
  values: fn([MAP], (map) => sortedKeys(map).map((key) => map.get(key))),
  pluck: variadic([STRING], MAP, (maps, key) => maps.filter((map) => map.has(key)).map((map) => map.get(key))),
  pick: variadic([MAP], STRING, (keys, map) => filtered(map, (key) => keys.includes(key))),
  omit: variadic([MAP], STRING, (keys, map) => filtered(map, (key) => !keys.includes(key))),
  merge: variadic([MAP], MAP, (sources, target) =>
    sources.reduce((into, source) => merge(into, source, false), target),
  ),
  mergeOverwrite: variadic([MAP], MAP, (sources, target) =>
    sources.reduce((into, source) => merge(into, source, true), target),
  ),
  deepCopy: fn([ANY], deepCopy),
  dig: variadic([], ANY, dig),
};
