import type { ArithmeticOperator } from "../syntax/tree.js";
import { HashTable } from "./hash-table.js";
import { forEach, some } from "./iteration.js";
import { repr, reprEach } from "./repr.js";
import { type Cursor, Instance, type Value } from "./value.js";

export class ValueSet extends Instance {
  readonly table = new HashTable();

  get type(): string {
    return "set";
  }

  repr(enclosing: Instance[]): string {
    return `set([${reprEach(this.table.keys(), (item) => repr(item, enclosing))}])`;
  }

  add(item: Value): void {
    this.table.set(item, null);
  }

  addAll(iterable: Value): this {
    forEach(iterable, (item) => this.add(item));
    return this;
  }

  copy(): ValueSet {
    return new ValueSet().addAll(this);
  }

  difference(iterable: Value): ValueSet {
    const result = this.copy();
    forEach(iterable, (item) => result.table.delete(item));
    return result;
  }

  /** In the order of `iterable`. */
  intersection(iterable: Value): ValueSet {
    const result = new ValueSet();
    forEach(iterable, (item) => {
      if (this.contains(item)) result.add(item);
    });
    return result;
  }

  symmetricDifference(iterable: Value): ValueSet {
    const result = this.copy();
    forEach(iterable, (item) => {
      if (result.table.delete(item) === undefined) result.add(item);
    });
    return result;
  }

  containsAll(iterable: Value): boolean {
    return !some(iterable, (item) => !this.contains(item));
  }

  override contains(item: Value): boolean {
    return this.table.get(item) !== undefined;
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

  override equals(other: this): boolean {
    return this.table.size === other.table.size && this.containsAll(other);
  }

  override compare(other: this): number {
    const excess = this.table.size - other.table.size;
    return (excess < 0 ? other.containsAll(this) : this.containsAll(other)) ? excess : NaN;
  }

  override binary(operator: ArithmeticOperator, other: Value): Value | undefined {
    if (!(other instanceof ValueSet)) return undefined;
    if (operator === "|") return this.copy().addAll(other);
    if (operator === "&") return this.intersection(other);
    if (operator === "-") return this.difference(other);
    return operator === "^" ? this.symmetricDifference(other) : undefined;
  }
}
