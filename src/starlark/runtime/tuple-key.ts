import { intern } from "./intern.js";
import { reserveBytes, spend } from "./meter.js";
import { formatInt } from "./numbers.js";
import { Instance, type Key, keyOf, SPELLED_KEY, type Value } from "./value.js";

const MAX_CACHED_NODES = 50_000;
/** A full cache starts anew only rarely, so that a flood of unique keys does not keep filling it. */
const MISSES_UNTIL_RESET = 2_000_000;
const MAX_CACHED_ITEMS = 6;
const MAX_CACHED_LENGTH = 128;

interface Node {
  key: string | undefined;
  children: Map<string, Node> | undefined;
}

/**
 * Scripts key their state by tuples of tag values. Finding such a tuple's key here, by strings whose hashes
 * V8 already has, is several times faster than spelling and hashing it again.
 */
const cache: Node = { key: undefined, children: undefined };
let cachedNodes = 0;
let missesWhileFull = 0;

export function tupleKey(items: readonly Value[]): string {
  spend(items.length * 2);
  let node: Node | undefined = cache;
  for (let i = 0; node !== undefined && i < items.length; i++) {
    const item = items[i];
    node = typeof item === "string" && item.length <= MAX_CACHED_LENGTH ? node.children?.get(item) : undefined;
  }
  return node?.key ?? spellTuple(items);
}

function spellTuple(items: readonly Value[]): string {
  let key = `${SPELLED_KEY}(`;
  for (const item of items) key += spell(keyOf(item));
  reserveBytes(key.length);
  if (items.length <= MAX_CACHED_ITEMS && items.every(isCacheable)) remember(items, key);
  return key;
}

function isCacheable(item: Value): item is string {
  return typeof item === "string" && item.length <= MAX_CACHED_LENGTH;
}

function remember(items: readonly string[], key: string): void {
  if (cachedNodes >= MAX_CACHED_NODES) {
    if (++missesWhileFull < MISSES_UNTIL_RESET) return;
    cache.children = undefined;
    cachedNodes = missesWhileFull = 0;
  }
  let node = cache;
  for (const item of items) {
    const children = (node.children ??= new Map<string, Node>());
    if (!children.has(item)) {
      children.set(intern(item), { key: undefined, children: undefined });
      cachedNodes++;
    }
    node = children.get(item)!;
  }
  node.key = key;
}

const serialNumbers = new WeakMap<Instance, number>();
let serialCount = 0;

/** Text follows its length, so that no text can pass for a separator. */
function spell(key: Key): string {
  if (typeof key === "string") return `${key.length}:${key}`;
  if (!(key instanceof Instance)) return `${typeof key === "bigint" ? formatInt(key) : key},`;
  if (!serialNumbers.has(key)) serialNumbers.set(key, serialCount++);
  return `#${serialNumbers.get(key)!},`;
}
