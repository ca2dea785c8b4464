import { fail } from "../errors.js";
import { checkElements, spend } from "./meter.js";
import { type Cursor, Instance, typeOf, type Value } from "./value.js";

/** Counts the loops that are running over a collection, which must not change meanwhile. */
export interface Lock {
  loops: number;
}

export class ArrayCursor implements Cursor {
  declare private readonly items: readonly Value[];
  declare private readonly lock: Lock | undefined;
  declare private position: number;

  constructor(items: readonly Value[], lock?: Lock) {
    this.items = items;
    this.lock = lock;
    this.position = 0;
    if (lock !== undefined) lock.loops++;
  }

  next(): Value | undefined {
    return this.position < this.items.length ? this.items[this.position++] : undefined;
  }

  close(): void {
    if (this.lock !== undefined) this.lock.loops--;
  }
}

function tryIterate(value: Value): Cursor | undefined {
  return value instanceof Instance ? value.iterate() : undefined;
}

export function iterate(value: Value): Cursor {
  return tryIterate(value) ?? fail(`${typeOf(value)} value is not iterable`);
}

export function isIterable(value: Value): value is Instance {
  const cursor = tryIterate(value);
  cursor?.close();
  return cursor !== undefined;
}

/** Visits the elements until `visit` returns true, and says whether it did. */
export function some(iterable: Value, visit: (item: Value) => boolean | void): boolean {
  const cursor = iterate(iterable);
  try {
    for (let item = cursor.next(); item !== undefined; item = cursor.next()) {
      spend(1);
      if (visit(item) === true) return true;
    }
    return false;
  } finally {
    cursor.close();
  }
}

export function forEach(iterable: Value, visit: (item: Value) => void): void {
  some(iterable, (item) => {
    visit(item);
  });
}

/** A new array of the elements. */
export function collect(iterable: Value): Value[] {
  if (iterable instanceof Instance) checkElements(iterable.length() ?? 0);
  const items: Value[] = [];
  some(iterable, (item) => checkElements(items.push(item)));
  return items;
}

/** A new array of the first `count` elements, or of all if there are fewer. */
export function take(iterable: Value, count: number): Value[] {
  const items: Value[] = [];
  if (count > 0) some(iterable, (item) => items.push(item) === count);
  return items;
}
