import { formatGoValue, sprint, sprintf } from "../../go-format.js";
import {
  type GoValue,
  goInt,
  integerOf,
  isList,
  isNil,
  joinWithin,
  StringMap,
  TypedInteger,
  typeNameOf,
} from "../../go-value.js";
import { ANY, fn, type FunctionTable, STRING, type TemplateFunction, variadic } from "../callable.js";
import { isTrue } from "../run.js";
import { checkBounds, sliceBytes } from "./bytes.js";

const HTML_ESCAPES = new Map(
  Object.entries({ '"': "&#34;", "'": "&#39;", "&": "&amp;", "<": "&lt;", ">": "&gt;", "\0": "\ufffd" }),
);

function lengthOf(value: GoValue): number {
  if (typeof value === "string") return Buffer.byteLength(value);
  if (isList(value)) return value.length;
  if (value instanceof Map) return value.size;
  throw new TypeError(`${typeNameOf(value)} has no length`);
}

function positionOf(value: GoValue): number {
  const position = integerOf(value);
  if (position === undefined) throw new TypeError(`a position must be an integer, not ${typeNameOf(value)}`);
  return Number(position);
}

function lookUp(subject: GoValue, key: GoValue): GoValue {
  if (subject instanceof Map) return subject.get(STRING.accept(key)) ?? (subject instanceof StringMap ? "" : undefined);
  if (typeof subject !== "string" && !isList(subject)) throw new TypeError(`cannot index ${typeNameOf(subject)}`);
  const position = positionOf(key);
  if (position < 0 || position >= lengthOf(subject)) throw new RangeError(`position ${position} is out of range`);
  return isList(subject) ? subject[position] : new TypedInteger("uint8", BigInt(Buffer.from(subject)[position]!));
}

function slice(bounds: GoValue[], subject: GoValue): GoValue {
  const [start = 0, end = lengthOf(subject)] = bounds.map(positionOf);
  if (typeof subject === "string") return sliceBytes(subject, start, end);
  if (!isList(subject)) throw new TypeError(`cannot slice ${typeNameOf(subject)}`);
  checkBounds(start, end, subject.length);
  return subject.slice(start, end);
}

function escaper(pattern: RegExp, escape: (character: string) => string): TemplateFunction {
  return variadic([], ANY, (values) =>
    sprint(values.map((value) => (isNil(value) ? "<no value>" : value))).replace(pattern, escape),
  );
}

function escapeForScript(character: string): string {
  if ("\\'\"".includes(character)) return `\\${character}`;
  return `\\u${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`;
}

function escapeForQuery(character: string): string {
  return character === " " ? "+" : Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&");
}

export const BUILTINS: FunctionTable = {
  not: fn([ANY], (value) => !isTrue(value)),
  len: fn([ANY], (value) => goInt(lengthOf(value))),
  index: variadic([ANY], ANY, (keys, subject) => keys.reduce(lookUp, subject)),
  slice: variadic([ANY], ANY, slice),
  print: variadic([], ANY, sprint),
  println: variadic([], ANY, (values) => `${joinWithin(values, " ", formatGoValue)}\n`),
  printf: variadic([STRING], ANY, (values, pattern) => sprintf(pattern, values)),
  html: escaper(/["'&<>\0]/g, (character) => HTML_ESCAPES.get(character)!),
  js: escaper(/[\\'"<>&=]|[^\p{L}\p{M}\p{N}\p{P}\p{S} \x7f]/gu, escapeForScript),
  urlquery: escaper(/[^\w.~-]/gu, escapeForQuery),
  call: variadic([ANY], ANY, (_, subject) => {
    throw new TypeError(`${typeNameOf(subject)} is not a function`);
  }),
};
