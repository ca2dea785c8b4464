import { fail } from "../errors.js";
import type { ArithmeticOperator } from "../syntax/tree.js";
import { compare, equals } from "./compare.js";
import { checkRange, positionOf, repeatCount, sliceItems, type Stride } from "./indexing.js";
import { ArrayCursor, collect } from "./iteration.js";
import { checkElements, reserveElements, spend } from "./meter.js";
import { toInt32 } from "./numbers.js";
import { repr, reprContents, reprEach } from "./repr.js";
import { tupleKey } from "./tuple-key.js";
import { type Cursor, Instance, type Key, type Value } from "./value.js";

export abstract class Sliceable extends Instance {
  abstract override length(): number;
  abstract slice(stride: Stride): Value;
}

/** What lists and tuples share. */
export abstract class Sequence extends Sliceable {
  declare readonly items: Value[];
  declare protected isFrozen: boolean;

  /** Takes over `items`. */
  constructor(items: Value[]) {
    super();
    this.items = items;
    this.isFrozen = false;
  }

  protected abstract another(items: Value[]): Sequence;

  length(): number {
    return this.items.length;
  }

  slice(stride: Stride): Value {
    return this.another(sliceItems(this.items, stride));
  }

  override index(index: Value): Value {
    return this.items[positionOf(index, this.items.length, this.type)] as Value;
  }

  override contains(item: Value): boolean {
    return this.find(item, 0, this.items.length) >= 0;
  }

  find(item: Value, start: number, end: number): number {
    let at = start;
    while (at < end && !equals(this.items[at] as Value, item)) at++;
    spend((at - start) >> 1);
    return at < end ? at : -1;
  }

  override equals(other: this, depth: number): boolean {
    return this.items.length === other.items.length && this.firstDifference(other, depth) < 0;
  }

  override compare(other: this, operator: string, depth: number): number {
    const at = this.firstDifference(other, depth);
    if (at < 0) return this.items.length - other.items.length;
    return compare(this.items[at] as Value, other.items[at] as Value, operator, depth - 1);
  }

  override freeze(): Iterable<Value> {
    if (this.isFrozen) return [];
    this.isFrozen = true;
    return this.items;
  }

  override binary(operator: ArithmeticOperator, other: Value): Value | undefined {
    const { items } = this;
    if (operator === "+" && other instanceof Sequence && other.type === this.type) {
      checkElements(items.length + other.items.length);
      spend((items.length + other.items.length) >> 3);
      return this.another(items.concat(other.items));
    }
    const count = operator === "*" ? repeatCount(other, items.length) : undefined;
    if (count === undefined) return undefined;
    reserveElements(count * items.length);
    const repeated: Value[] = [];
    for (let i = 0; i < count; i++) for (const item of items) repeated.push(item);
    return this.another(repeated);
  }

  private firstDifference(other: Sequence, depth: number): number {
    const shared = Math.min(this.items.length, other.items.length);
    for (let i = 0; i < shared; i++) {
      spend(1);
      if (!equals(this.items[i] as Value, other.items[i] as Value, depth - 1)) return i;
    }
    return -1;
  }
}

export class List extends Sequence {
  declare loops: number;

  constructor(items: Value[]) {
    super(items);
    this.loops = 0;
  }

  get type(): string {
    return "list";
  }

  repr(enclosing: Instance[]): string {
    return `[${reprContents(this, enclosing, () => reprEach(this.items, (item) => repr(item, enclosing)))}]`;
  }

  override iterate(): Cursor {
    return new ArrayCursor(this.items, this);
  }

  override setIndex(index: Value, value: Value): void {
    const position = checkRange(toInt32(index), this.items.length, "list");
    this.checkMutable("cannot assign to element of");
    this.items[position] = value;
  }

  append(item: Value): void {
    checkElements(this.items.length + 1);
    this.items.push(item);
  }

  extend(iterable: Value): void {
    const added = collect(iterable);
    checkElements(this.items.length + added.length);
    for (const item of added) this.items.push(item);
  }

  /** `refusal` begins the reason: "cannot append to". */
  checkMutable(refusal: string): void {
    if (this.isFrozen) fail(`${refusal} frozen list`);
    if (this.loops > 0) fail(`${refusal} list during iteration`);
  }

  protected another(items: Value[]): List {
    return new List(items);
  }
}

export class Tuple extends Sequence {
  private knownKey: string | undefined = undefined;

  get type(): string {
    return "tuple";
  }

  repr(enclosing: Instance[]): string {
    return `(${reprEach(this.items, (item) => repr(item, enclosing))}${this.items.length === 1 ? "," : ""})`;
  }

  override iterate(): Cursor {
    return new ArrayCursor(this.items);
  }

  override key(): Key {
    return (this.knownKey ??= tupleKey(this.items));
  }

  protected another(items: Value[]): Tuple {
    return new Tuple(items);
  }
}
