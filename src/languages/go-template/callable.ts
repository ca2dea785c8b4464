import type { Timestamp } from "../../metric/timestamp.js";
import { GoObject, type GoValue, goInt, integerOf, isNil, typeNameOf } from "../go-value.js";

export interface TimeSource {
  now(): Timestamp;
}

/** The type of an argument. */
export interface Parameter<T> {
  readonly typeName: string;
  /** The argument as the function gets it. Throws if it is of another type. */
  accept(value: GoValue): T;
  /** For a number written in the template, which takes on the parameter's type if it can. */
  acceptConstant?(value: number | bigint): T | undefined;
}

/** A function or a method. `Self` is a method's receiver, and the clock for a function. */
export interface Callable<Self> {
  readonly parameters: readonly Parameter<unknown>[];
  /** The type of any further arguments. */
  readonly rest: Parameter<unknown> | undefined;
  call(self: Self, args: unknown[]): GoValue;
}

export type TemplateFunction = Callable<TimeSource>;
export type FunctionTable = Readonly<Record<string, TemplateFunction>>;

type Arguments<P extends readonly Parameter<unknown>[]> = {
  -readonly [I in keyof P]: P[I] extends Parameter<infer T> ? T : never;
};

/** A function whose body gets the arguments. */
export function fn<const P extends readonly Parameter<unknown>[]>(
  parameters: P,
  body: (...args: Arguments<P>) => GoValue,
): TemplateFunction {
  return { parameters, rest: undefined, call: (_, args) => body(...(args as Arguments<P>)) };
}

/** A function whose body gets the further arguments as a list, followed by the fixed ones. */
export function variadic<const P extends readonly Parameter<unknown>[], R>(
  parameters: P,
  rest: Parameter<R>,
  body: (further: R[], ...args: Arguments<P>) => GoValue,
): TemplateFunction {
  const count = parameters.length;
  return { parameters, rest, call: (_, args) => body(args.slice(count) as R[], ...(args as Arguments<P>)) };
}

/** Gives a builder of callables whose body gets `Self`, followed by the arguments. */
export function methodsOf<Self>() {
  return <const P extends readonly Parameter<unknown>[]>(
    parameters: P,
    body: (self: Self, ...args: Arguments<P>) => GoValue,
  ): Callable<Self> => ({ parameters, rest: undefined, call: (self, args) => body(self, ...(args as Arguments<P>)) });
}

export type MemberTable<Self> = ReadonlyMap<string, Callable<Self>>;

export function memberTable<Self>(members: Readonly<Record<string, Callable<Self>>>): MemberTable<Self> {
  return new Map(Object.entries(members));
}

/** A value with fields or methods. A template reaches what `members` lists, and nothing else. */
export abstract class TemplateObject extends GoObject {
  abstract get members(): MemberTable<never>;
}

export function parameter<T>(typeName: string, convert: (value: GoValue) => T | undefined): Parameter<T> {
  return {
    typeName,
    accept(value) {
      const converted = convert(value);
      if (converted !== undefined) return converted;
      throw new TypeError(`expected ${typeName}, got ${isNil(value) ? "no value" : typeNameOf(value)}`);
    },
  };
}

/** As in Go, an int is no int64, and neither is a time.Duration. */
export function integerParameter<T>(typeName: string, convert: (value: bigint) => T): Parameter<T> {
  return {
    ...parameter(typeName, (value) => (typeNameOf(value) === typeName ? convert(integerOf(value)!) : undefined)),
    acceptConstant: (value) =>
      typeof value === "bigint" || Number.isInteger(value) ? convert(BigInt(value)) : undefined,
  };
}

export const ANY: Parameter<GoValue> = { typeName: "any", accept: (value) => value };
export const STRING = parameter("string", (value) => (typeof value === "string" ? value : undefined));
export const BOOL = parameter("bool", (value) => (typeof value === "boolean" ? value : undefined));
export const INT = integerParameter("int", Number);
export const FLOAT: Parameter<number> = {
  ...parameter("float64", (value) => (typeof value === "number" ? value : undefined)),
  acceptConstant: Number,
};
export const LIST = parameter("a list", (value) => (Array.isArray(value) ? (value as readonly GoValue[]) : undefined));
export const MAP = parameter("a map", (value) => {
  if (isNil(value)) return new Map<string, GoValue>();
  return value instanceof Map ? value : undefined;
});

/** What a constant is where nothing asks for a type. */
export function constantValue(value: string | boolean | number | bigint): GoValue {
  return typeof value === "bigint" ? goInt(value) : value;
}

/** Why that many arguments do not suit, if they don't. */
export function arityProblem({ parameters, rest }: Callable<never>, count: number): string | undefined {
  const wanted = parameters.length;
  if (count === wanted || (count > wanted && rest !== undefined)) return undefined;
  return `takes ${rest === undefined ? "" : "at least "}${wanted} argument${wanted === 1 ? "" : "s"}, not ${count}`;
}
