import { fail } from "../errors.js";
import { checkElements, meter, spend } from "./meter.js";
import { type Cursor, type Key, keyOf, type Value } from "./value.js";

/** A Map takes about as much time and memory as this many simple operations. */
const CREATION_STEPS = 8;

/** The insertion-ordered storage of dicts and sets. */
export class HashTable {
  loops = 0;
  isFrozen = false;
  private readonly entries = new Map<Key, Value>();
  /** The keys as the script first gave them, for those that are not their own `Key`. */
  private originals: Map<Key, Value> | undefined = undefined;
  /** Kept between removals of the first entry, because a new iterator would cross all the gaps again. */
  private front: Iterator<Key, undefined> | undefined = undefined;

  constructor() {
    spend(CREATION_STEPS);
  }

  get size(): number {
    return this.entries.size;
  }

  get(key: Value): Value | undefined {
    return this.entries.get(keyOf(key));
  }

  set(key: Value, value: Value): void {
    this.checkMutable("insert into");
    const { entries } = this;
    const stored = keyOf(key);
    const size = entries.size;
    if (size >= meter.maxElements && !entries.has(stored)) checkElements(size + 1);
    entries.set(stored, value);
    if (entries.size === size) return;
    if (stored !== key) (this.originals ??= new Map()).set(stored, key);
    spend(2);
  }

  /** Gives the value that was there. */
  delete(key: Value): Value | undefined {
    this.checkMutable("delete from");
    const stored = keyOf(key);
    const value = this.entries.get(stored);
    this.entries.delete(stored);
    this.originals?.delete(stored);
    return value;
  }

  /** Removes the oldest entry of a table that is not empty. */
  shift(): [key: Value, value: Value] {
    this.checkMutable("delete from");
    const key = this.original((this.front ??= this.entries.keys()).next().value as Key);
    return [key, this.delete(key) as Value];
  }

  clear(): void {
    this.checkMutable("clear");
    this.entries.clear();
    this.originals = this.front = undefined;
  }

  keys(): Value[] {
    const keys = [...this.entries.keys()];
    return this.originals === undefined ? keys : keys.map((key) => this.original(key));
  }

  values(): Value[] {
    return [...this.entries.values()];
  }

  pairs(): [key: Value, value: Value][] {
    const pairs: [Value, Value][] = [];
    this.entries.forEach((value, key) => pairs.push([this.original(key), value]));
    return pairs;
  }

  iterate(): Cursor {
    const keys = this.entries.keys();
    this.loops++;
    return {
      next: () => {
        const { value } = keys.next();
        return value === undefined ? undefined : this.original(value);
      },
      close: () => {
        this.loops--;
      },
    };
  }

  freeze(): Value[] {
    if (this.isFrozen) return [];
    this.isFrozen = true;
    return this.pairs().flat();
  }

  checkMutable(verb: string): void {
    if (this.isFrozen) fail(`cannot ${verb} frozen hash table`);
    if (this.loops > 0) fail(`cannot ${verb} hash table during iteration`);
  }

  private original(key: Key): Value {
    return this.originals?.get(key) ?? key;
  }
}
