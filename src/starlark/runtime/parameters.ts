// How built-ins declare their parameters.
import { fail } from "../errors.js";
import { suggestion } from "../suggestion.js";
import { Callable, type Keywords } from "./callable.js";
import { isIterable } from "./iteration.js";
import { isInt, isNumeric } from "./numbers.js";
import { quote } from "./repr.js";
import { type Instance, type Int, typeOf, type Value } from "./value.js";

export interface Parameter<T = unknown> {
  /** `where` begins the reason of a failure. */
  readonly convert: (value: Value, where: string) => T;
  /** Set if it may be given by keyword. */
  readonly name?: string;
  readonly isOptional?: boolean;
}

/** The arguments that a built-in with these parameters gets. */
export type Converted<P extends readonly Parameter[]> = { -readonly [I in keyof P]: ReturnType<P[I]["convert"]> };

export function ofType<T extends Value>(wanted: string, fits: (value: Value) => value is T): Parameter<T> {
  return { convert: (value, where) => (fits(value) ? value : fail(`${where}got ${typeOf(value)}, want ${wanted}`)) };
}

export const anything: Parameter<Value> = { convert: (value) => value };
export const string = ofType("string", (value) => typeof value === "string");
export const boolean = ofType("bool", (value) => typeof value === "boolean");
export const iterable = ofType<Instance>("iterable", isIterable);
export const callable = ofType("callable", (value) => value instanceof Callable);

export const int64: Parameter<Int> = {
  convert(value, where) {
    if (!isInt(value)) fail(`${where}got ${typeOf(value)}, want int`);
    if (typeof value === "number" || BigInt.asIntN(64, value) === value) return value;
    return fail(`${where}${value} out of range (want value in signed 64-bit range)`);
  },
};

/** A count or position, for which rounding beyond 2^53 makes no difference. */
export const int: Parameter<number> = { convert: (value, where) => Number(int64.convert(value, where)) };

export const double: Parameter<number> = {
  convert(value, where) {
    if (!isNumeric(value)) fail(`${where}got ${typeOf(value)}, want float or int`);
    return typeof value === "object" ? value.value : Number(value);
  },
};

export function optional<T>(parameter: Parameter<T>): Parameter<T | undefined> {
  return { ...parameter, isOptional: true };
}

/** Either all of a built-in's parameters are named, or none is. */
export function named<T>(name: string, parameter: Parameter<T>): Parameter<T> {
  return { ...parameter, name };
}

/** Matches the arguments of one built-in to its parameters, with starlark-go's wording for each mistake. */
export class Unpacker<const P extends readonly Parameter[]> {
  readonly required: number;
  /** For each parameter, a conversion that lets an absent argument through. */
  readonly converters: readonly ((value: Value | undefined) => unknown)[];
  private readonly callee: string;
  private readonly names: readonly string[];

  constructor(callee: string, parameters: P) {
    this.callee = callee;
    this.names = parameters.flatMap(({ name }) => name ?? []);
    this.required = parameters.filter(({ isOptional }) => isOptional !== true).length;
    this.converters = parameters.map(({ convert, name }, i) => {
      const where = `${callee}: for parameter ${name ?? i + 1}: `;
      return (value) => (value === undefined ? undefined : convert(value, where));
    });
  }

  unpack(args: readonly Value[], keywords: Keywords): Converted<P> {
    const slots = this.names.length > 0 ? this.matchByName(args, keywords) : this.matchByPosition(args, keywords);
    return this.converters.map((convert, i) => convert(slots[i])) as Converted<P>;
  }

  private matchByPosition(args: readonly Value[], keywords: Keywords): readonly Value[] {
    const { callee, required } = this;
    const most = this.converters.length;
    if (keywords.length > 0) fail(`${callee}: unexpected keyword arguments`);
    if (args.length >= required && args.length <= most) return args;
    const wanted = required === most ? most : args.length < required ? `at least ${required}` : `at most ${most}`;
    return fail(`${callee}: got ${args.length} arguments, want ${wanted}`);
  }

  private matchByName(args: readonly Value[], keywords: Keywords): (Value | undefined)[] {
    const { callee, names } = this;
    if (args.length > names.length) fail(`${callee}: got ${args.length} arguments, want at most ${names.length}`);
    const slots = names.map((_, i) => args[i]);
    for (const [name, value] of keywords) {
      const slot = names.indexOf(name);
      if (slot < 0) fail(`${callee}: unexpected keyword argument ${quote(name)}${suggestion(name, names)}`);
      if (slots[slot] !== undefined) fail(`${callee}: got multiple values for keyword argument ${quote(name)}`);
      slots[slot] = value;
    }
    const missing = slots.indexOf(undefined);
    if (missing >= 0 && missing < this.required) fail(`${callee}: missing argument for ${names[missing]!}`);
    return slots;
  }
}
