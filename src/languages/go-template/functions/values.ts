import { randomUUID } from "node:crypto";
import { type GoValue, isList, isNil, TypedInteger, typeNameOf } from "../../go-value.js";
import { ANY, BOOL, fn, type FunctionTable, STRING, variadic } from "../callable.js";
import { isTrue } from "../run.js";

const UNDERLYING_KINDS = new Map(
  Object.entries({ "time.Month": "int", "time.Weekday": "int", "time.Duration": "int64" }),
);

function kindOf(value: GoValue): string {
  if (isNil(value)) return "invalid";
  if (isList(value)) return "slice";
  if (value instanceof Map) return "map";
  const name = typeNameOf(value);
  if (typeof value !== "object" || value instanceof TypedInteger) return UNDERLYING_KINDS.get(name) ?? name;
  return name.startsWith("*") ? "ptr" : "struct";
}

function environmentVariable(name: string): string {
  return Object.hasOwn(process.env, name) ? process.env[name]! : "";
}

export const VALUES: FunctionTable = {
  default: variadic([ANY], ANY, ([given], fallback) => (isTrue(given) ? given : fallback)),
  empty: fn([ANY], (value) => !isTrue(value)),
  coalesce: variadic([], ANY, (values) => values.find(isTrue)),
  all: variadic([], ANY, (values) => values.every(isTrue)),
  any: variadic([], ANY, (values) => values.some(isTrue)),
  ternary: fn([ANY, ANY, BOOL], (yes, no, condition) => (condition ? yes : no)),
  typeOf: fn([ANY], typeNameOf),
  typeIs: fn([STRING, ANY], (name, value) => typeNameOf(value) === name),
  typeIsLike: fn([STRING, ANY], (name, value) => [name, `*${name}`].includes(typeNameOf(value))),
  kindOf: fn([ANY], kindOf),
  kindIs: fn([STRING, ANY], (kind, value) => kindOf(value) === kind),
  uuidv4: fn([], () => randomUUID()),
  env: fn([STRING], environmentVariable),
  expandenv: fn([STRING], (text) =>
    text.replace(/\$(?:\{[^{}]*\}|\d|\w+)/g, (match) => environmentVariable(match.replace(/[${}]/g, ""))),
  ),
  fail: fn([STRING], (message) => {
    throw new Error(message);
  }),
};
