import { fail, isCatchable, withPrefix } from "../errors.js";
import type { ArithmeticOperator } from "../syntax/tree.js";
import { equals } from "./compare.js";
import { HashTable } from "./hash-table.js";
import { spend } from "./meter.js";
import { repr, reprContents, reprEach } from "./repr.js";
import { Tuple } from "./sequences.js";
import { type Cursor, Instance, type Value } from "./value.js";

export type Pair = [key: Value, value: Value];

/** A dict, or a value of the host's that acts like one. */
export abstract class Mapping extends Instance {
  abstract get(key: Value): Value | undefined;
  abstract override index(key: Value): Value;
  abstract override setIndex(key: Value, value: Value): void;
  /** Gives the value that was there. */
  abstract delete(key: Value): Value | undefined;
  /** Removes the first entry, or fails with the reason for `popitem`. */
  abstract shift(): Pair;
  abstract clear(): void;
  /** A snapshot. */
  abstract pairs(): Pair[];

  repr(enclosing: Instance[]): string {
    const describe = ([key, value]: Pair): string => `${repr(key, enclosing)}: ${repr(value, enclosing)}`;
    return `{${reprContents(this, enclosing, () => reprEach(this.pairs(), describe))}}`;
  }

  /** Each subclass has its own `index`, so that V8 can inline the `get` in it. */
  protected found(key: Value, value: Value | undefined): Value {
    return value === undefined ? fail(`key ${repr(key)} not in ${this.type}`) : value;
  }

  /** What cannot be a key is simply not in it. */
  override contains(key: Value): boolean {
    return typeof key === "string" ? this.get(key) !== undefined : this.containsOther(key);
  }

  /** The pairs as a new array of tuples. */
  items(): Value[] {
    return this.pairs().map((pair) => new Tuple(pair));
  }

  private containsOther(key: Value): boolean {
    try {
      return this.get(key) !== undefined;
    } catch (error) {
      if (isCatchable(error)) return false;
      throw error;
    }
  }
}

export class Dict extends Mapping {
  readonly table = new HashTable();
  /** A frozen dict is often a table that a script walks for every metric. */
  private frozenItems: Value[] | undefined = undefined;

  static of(pairs: Iterable<readonly [Value, Value]>): Dict {
    const dict = new Dict();
    for (const [key, value] of pairs) dict.table.set(key, value);
    return dict;
  }

  get type(): string {
    return "dict";
  }

  get(key: Value): Value | undefined {
    return this.table.get(key);
  }

  override index(key: Value): Value {
    return this.found(key, this.get(key));
  }

  setIndex(key: Value, value: Value): void {
    this.table.set(key, value);
  }

  /** For a literal, which may not repeat a key. */
  insert(key: Value, value: Value): void {
    const { size } = this.table;
    this.table.set(key, value);
    if (this.table.size === size) fail(`duplicate key: ${repr(key)}`);
  }

  delete(key: Value): Value | undefined {
    return this.table.delete(key);
  }

  shift(): Pair {
    if (this.table.size === 0) fail("popitem: empty dict");
    return withPrefix("popitem", () => this.table.shift());
  }

  clear(): void {
    this.table.clear();
  }

  pairs(): Pair[] {
    spend(this.table.size * 2);
    return this.table.pairs();
  }

  override items(): Value[] {
    if (!this.table.isFrozen) return super.items();
    spend(this.table.size >> 2);
    return (this.frozenItems ??= super.items()).slice();
  }

  override length(): number {
    return this.table.size;
  }

  override iterate(): Cursor {
    return this.table.iterate();
  }

  override freeze(): Iterable<Value> {
    return this.table.freeze();
  }

  override equals(other: this, depth: number): boolean {
    const matches = ([key, value]: Pair): boolean => {
      const counterpart = other.get(key);
      return counterpart !== undefined && equals(value, counterpart, depth - 1);
    };
    return this.table.size === other.table.size && this.pairs().every(matches);
  }

  override binary(operator: ArithmeticOperator, other: Value): Value | undefined {
    return operator === "|" && other instanceof Dict ? Dict.of([...this.pairs(), ...other.pairs()]) : undefined;
  }
}
