import { Duration } from "../languages/duration.js";
import { parseSize } from "../languages/size.js";
import { didYouMean } from "../languages/spelling.js";
import type { ValueShape } from "../plugin/option-types.js";
import type { ScalarNode, TomlNode } from "./toml.js";

const EXPECTATIONS: Readonly<Record<ValueShape["kind"], string>> = {
  string: "a string",
  secret: "a string",
  choice: "a string",
  parsers: "a string",
  serializers: "a string",
  boolean: "true or false",
  integer: "a whole number",
  bigint: "a whole number",
  float: "a number",
  duration: 'a duration such as "10s"',
  size: 'a size such as "10MB"',
  list: "a list",
  map: "a table",
  table: "a table",
  either: "another type",
  any: "a value",
  refused: "a value",
  inert: "a value",
};

export function mismatch(shape: ValueShape, node: TomlNode): Error {
  const expected =
    shape.kind === "either"
      ? shape.alternatives.map(({ facts }) => EXPECTATIONS[facts.shape.kind]).join(" or ")
      : EXPECTATIONS[shape.kind];
  return new Error(`expected ${expected}, found ${describeType(node)}`);
}

function describeType(node: TomlNode): string {
  if (node.kind !== "scalar") return node.kind === "array" ? "a list" : "a table";
  if (node.value instanceof Date) return "a date";
  if (typeof node.value === "bigint") return "a whole number";
  return typeof node.value === "number" ? "a number with a fraction" : `a ${typeof node.value}`;
}

/** Throws an Error that says what is wrong with the value. */
export function decodeScalar(shape: ValueShape, node: ScalarNode): unknown {
  const { value } = node;
  const isNumber = typeof value === "number" || typeof value === "bigint";
  if (shape.kind === "string" && typeof value === "string") return value;
  if (shape.kind === "boolean" && typeof value === "boolean") return value;
  if (shape.kind === "float" && isNumber) return Number(value);
  if (shape.kind === "bigint" && typeof value === "bigint") return value;
  if (shape.kind === "integer" && typeof value === "bigint") return decodeInteger(value, shape.min, shape.max);
  if (shape.kind === "duration" && (isNumber || typeof value === "string")) return decodeDuration(String(value));
  if (shape.kind === "size" && (typeof value === "bigint" || typeof value === "string"))
    return decodeSize(String(value));
  if (shape.kind === "choice" && typeof value === "string") return decodeChoice(value, shape.choices);
  throw mismatch(shape, node);
}

function decodeInteger(value: bigint, min = -Number.MAX_SAFE_INTEGER, max = Number.MAX_SAFE_INTEGER): number {
  if (value < min) throw new Error(`must be at least ${min}`);
  if (value > max) throw new Error(`must be at most ${max}`);
  return Number(value);
}

function decodeDuration(text: string): Duration {
  const duration =
    text === "" ? Duration.ZERO : Duration.parse(/^[-+]?[\d.]+$/.test(text) ? `${text}s` : text, { days: true });
  if (duration === undefined)
    throw new Error(`"${text}" is not a duration; write it like "10s" or "1h30m", in ns, us, ms, s, m, h or d`);
  return duration;
}

function decodeSize(text: string): number {
  const size = parseSize(text);
  if (size === undefined) throw new Error(`"${text}" is not a size; write it like "512KiB" or "10MB"`);
  return size;
}

function decodeChoice(text: string, choices: readonly string[]): string {
  if (choices.includes(text)) return text;
  const listed = choices.map((choice) => `"${choice}"`).join(", ");
  throw new Error(`"${text}" is not one of ${listed}${didYouMean(text, choices)}`);
}
