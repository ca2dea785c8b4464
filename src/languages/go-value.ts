import { compareUtf8 } from "../metric/text-order.js";

/** A value with a Go type: a number is a float64, a bigint an int64, and null or undefined is nil. */
export type GoValue =
  | undefined
  | null
  | string
  | boolean
  | number
  | bigint
  | GoObject
  | readonly GoValue[]
  | Map<string, GoValue>;

/** A value of a named Go type, such as a time or a metric. */
export abstract class GoObject {
  abstract readonly typeName: string;

  /** What `%v` prints. */
  abstract toString(): string;

  /** What stands for it in JSON. */
  abstract toJsonValue(): GoValue;
}

/** An integer of any type but int64. */
export class TypedInteger extends GoObject {
  readonly typeName: string;
  readonly value: bigint;

  constructor(typeName: string, value: bigint) {
    super();
    this.typeName = typeName;
    this.value = value;
  }

  toString(): string {
    return this.value.toString();
  }

  toJsonValue(): GoValue {
    return this.value;
  }
}

/** An integer with a `String` method, such as a month: `%v` and `%s` print its name, `%d` its number. */
export class NamedInteger extends TypedInteger {
  private readonly label: string;

  constructor(typeName: string, value: bigint, label: string) {
    super(typeName, value);
    this.label = label;
  }

  override toString(): string {
    return this.label;
  }
}

/** A `map[string]string`, in which `index` finds "" under a missing key. */
export class StringMap extends Map<string, GoValue> {}

const listTypes = new WeakMap<readonly GoValue[], string>();

/** Marks a list as being of a narrower type than `[]interface {}`. */
export function typedList(typeName: string, items: readonly GoValue[]): readonly GoValue[] {
  listTypes.set(items, typeName);
  return items;
}

export function goInt(value: number | bigint): TypedInteger {
  return new TypedInteger("int", BigInt(value));
}

export function isNil(value: GoValue): value is null | undefined {
  return value === undefined || value === null;
}

export function isList(value: unknown): value is readonly GoValue[] {
  return Array.isArray(value);
}

/** The value of an integer of any type. */
export function integerOf(value: GoValue): bigint | undefined {
  if (typeof value === "bigint") return value;
  return value instanceof TypedInteger ? value.value : undefined;
}

export function sortedKeys(map: ReadonlyMap<string, unknown>): string[] {
  return [...map.keys()].sort(compareUtf8);
}

/** What `%T` prints. */
export function typeNameOf(value: GoValue): string {
  if (isNil(value)) return "<nil>";
  if (typeof value === "string") return "string";
  if (typeof value === "boolean") return "bool";
  if (typeof value === "number") return "float64";
  if (typeof value === "bigint") return "int64";
  if (value instanceof GoObject) return value.typeName;
  if (isList(value)) return listTypes.get(value) ?? "[]interface {}";
  return value instanceof StringMap ? "map[string]string" : "map[string]interface {}";
}

/** Go values, and ordinary objects and arrays of them. */
export type PlainData =
  | GoValue
  | readonly PlainData[]
  | ReadonlyMap<string, PlainData>
  | { readonly [key: string]: PlainData };

/** Turns ordinary objects into maps of their own keys. */
export function toGoValue(data: PlainData): GoValue {
  if (typeof data !== "object" || data === null || data instanceof GoObject || data instanceof StringMap) return data;
  if (Array.isArray(data)) return (data as readonly PlainData[]).map(toGoValue);
  const entries = (data instanceof Map ? [...data] : Object.entries(data)) as [string, PlainData][];
  return new Map(entries.map(([key, value]) => [key, toGoValue(value)]));
}

export const MAX_VALUE_DEPTH = 200;
export const MAX_TEXT_LENGTH = 64 * 1024 * 1024;

/** The depth of a list's or map's members. The limit also stops at a map that holds itself. */
export function deeper(depth: number): number {
  if (depth >= MAX_VALUE_DEPTH) throw new RangeError(`a value is nested more than ${MAX_VALUE_DEPTH} levels deep`);
  return depth + 1;
}

export function checkTextLength(length: number): void {
  if (length > MAX_TEXT_LENGTH) throw new RangeError(`the text grows beyond ${MAX_TEXT_LENGTH} characters`);
}

/** Like `map` and `join`, but gives up as soon as the text is too long. */
export function joinWithin<T>(items: readonly T[], separator: string, print: (item: T) => string): string {
  let text = "";
  for (let i = 0; i < items.length; i++) {
    text += i === 0 ? print(items[i]!) : separator + print(items[i]!);
    checkTextLength(text.length);
  }
  return text;
}
