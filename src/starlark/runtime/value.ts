import { fail } from "../errors.js";
import type { ArithmeticOperator } from "../syntax/tree.js";
import type { Methods } from "./builtin.js";
import { spend } from "./meter.js";

/** A number while it is a safe integer, never -0; a bigint only beyond. */
export type Int = number | bigint;

/** `null` is None, and a string holds one byte in each character. `undefined` is never a value: it means absent. */
export type Value = null | boolean | Int | string | Instance;

/** What a Map holds a value under: the same for values that are equal, and different for all others. */
export type Key = Value;

export interface Cursor {
  /** Undefined at the end. */
  next(): Value | undefined;
  /** Must be called once, to let the collection change again. */
  close(): void;
}

/**
 * Every value that is not a JavaScript primitive. Scripts reach an instance only through these methods,
 * never through a property that they name. The defaults say that the operation does not apply.
 */
export abstract class Instance {
  abstract get type(): string;

  /** `enclosing` holds the collections being printed, to cut cycles. */
  abstract repr(enclosing: Instance[]): string;

  truth(): boolean {
    return this.length() !== 0;
  }

  length(): number | undefined {
    return undefined;
  }

  key(): Key {
    return fail(`unhashable type: ${this.type}`);
  }

  /** `other` has the same type. `depth` is how many more levels may be compared. */
  equals(other: this, _depth: number): boolean {
    return this === other;
  }

  /** Negative, zero or positive; NaN if neither comes first; undefined if the type has no order. */
  compare(_other: this, _operator: string, _depth: number): number | undefined {
    return undefined;
  }

  /** Makes it immutable, and gives the values that must be frozen in turn: none if it was frozen before. */
  freeze(): Iterable<Value | undefined> {
    return [];
  }

  /** The same table for every instance of a type. Those of the core types are in library/attributes.ts. */
  methods(): Methods | undefined {
    return undefined;
  }

  attribute(_name: string): Value | undefined {
    return undefined;
  }

  attributeNames(): readonly string[] {
    return [];
  }

  /** The reason to give when there is no such attribute, for a type that words it in its own way. */
  describeMissingAttribute(_name: string): string | undefined {
    return undefined;
  }

  setAttribute(name: string, _value: Value): void {
    refuseAttributeAssignment(this, name);
  }

  index(index: Value): Value {
    return refuseIndex(this, index);
  }

  setIndex(_index: Value, _value: Value): void {
    refuseIndexAssignment(this);
  }

  contains(item: Value): boolean {
    return refuseOperator("in", item, this);
  }

  iterate(): Cursor | undefined {
    return undefined;
  }

  /** `isRight` says that this is the right operand. */
  binary(_operator: ArithmeticOperator, _other: Value, _isRight: boolean): Value | undefined {
    return undefined;
  }
}

export function typeOf(value: Value): string {
  if (typeof value === "object") return value === null ? "NoneType" : value.type;
  if (typeof value === "string") return "string";
  return typeof value === "boolean" ? "bool" : "int";
}

export function truth(value: Value): boolean {
  return typeof value === "object" && value !== null ? value.truth() : Boolean(value);
}

export function freeze(values: Iterable<Value | undefined>): void {
  const waiting = [...values];
  while (waiting.length > 0) {
    const value = waiting.pop();
    if (value instanceof Instance) for (const part of value.freeze()) waiting.push(part);
  }
}

/** Begins the key of every value that is spelled out as text. UTF-8 never has this byte. */
export const SPELLED_KEY = "\xff";

export function keyOf(value: Value): Key {
  if (typeof value === "string") {
    if (value.length >= 256) spend(value.length >>> 8);
    return value.charCodeAt(0) === 0xff ? `${SPELLED_KEY}s${value}` : value;
  }
  return typeof value === "object" && value !== null ? value.key() : value;
}

export function refuseOperator(operator: string, left: Value, right: Value): never {
  return fail(`unknown binary op: ${typeOf(left)} ${operator} ${typeOf(right)}`);
}

export function refuseIndex(object: Value, index: Value): never {
  return fail(`unhandled index operation ${typeOf(object)}[${typeOf(index)}]`);
}

export function refuseIndexAssignment(object: Value): never {
  return fail(`${typeOf(object)} value does not support item assignment`);
}

export function refuseAttributeAssignment(object: Value, name: string): never {
  return fail(`can't assign to .${name} field of ${typeOf(object)}`);
}
