// The builders of option schemas. Each takes a description and a default, which is the type's zero
// value unless given. Import them as a namespace: `import * as option from "…/option.js"`.
import type { Duration } from "../languages/duration.js";
import type { Parser, Serializer } from "./contracts.js";
import { type Literal, Option, type OptionsOf, type Schema, type TomlValue, type ValueShape } from "./option-types.js";
import type { Secret } from "./secret.js";

function build<T>(shape: ValueShape, description: string, fallback: Literal | undefined): Option<T> {
  return new Option({ shape, description, fallback });
}

export function string(description = "", fallback = ""): Option<string> {
  return build({ kind: "string" }, description, fallback);
}

export function boolean(description = "", fallback = false): Option<boolean> {
  return build({ kind: "boolean" }, description, fallback);
}

/** A safe integer. */
export function integer(description = "", fallback = 0, range: { min?: number; max?: number } = {}): Option<number> {
  return build({ kind: "integer", ...range }, description, fallback);
}

/** An integer of any size. */
export function bigint(description = "", fallback = 0n): Option<bigint> {
  return build({ kind: "bigint" }, description, fallback);
}

/** Takes an integer too. */
export function float(description = "", fallback = 0): Option<number> {
  return build({ kind: "float" }, description, fallback);
}

/** `"1m30s"`, `"2d"`, or a number of seconds. */
export function duration(description = "", fallback = "0s"): Option<Duration> {
  return build({ kind: "duration" }, description, fallback);
}

/** Bytes: `"10MB"`, `"1GiB"` or a number. */
export function size(description = "", fallback: string | number = 0): Option<number> {
  return build({ kind: "size" }, description, fallback);
}

/** One of some words; the first is the default unless another is given. `""` also means the default. */
export function choice<const C extends readonly [string, ...string[]]>(
  description: string,
  choices: C,
  fallback: C[number] = choices[0],
): Option<C[number]> {
  return build({ kind: "choice", choices }, description, fallback);
}

/** A password, token or key. Its value is struck from all logs. */
export function secret(description = "", fallback = ""): Option<Secret> {
  return build({ kind: "secret", sensitive: true }, description, fallback);
}

/** May come from a secret store, but is harmless when written plainly: a user name, a header, an address. */
export function secretOrPlain(description = "", fallback = ""): Option<Secret> {
  return build({ kind: "secret", sensitive: false }, description, fallback);
}

/** Any TOML value, with its type intact. */
export function anyValue(description = ""): Option<TomlValue | undefined> {
  return build({ kind: "any" }, description, undefined);
}

export function list<T>(description: string, item: Option<T>, fallback: readonly Literal[] = []): Option<readonly T[]> {
  return build({ kind: "list", item }, description, fallback);
}

export function strings(description = "", fallback: readonly string[] = []): Option<readonly string[]> {
  return list(description, string(), fallback);
}

/** A table with keys of the user's choosing, in file order. */
export function map<T>(
  description: string,
  item: Option<T>,
  fallback: Readonly<Record<string, Literal>> = {},
): Option<ReadonlyMap<string, T>> {
  return build({ kind: "map", item }, description, fallback);
}

export function stringMap(
  description = "",
  fallback: Readonly<Record<string, string>> = {},
): Option<ReadonlyMap<string, string>> {
  return map(description, string(), fallback);
}

/** A `[plugin.key]` table with fixed keys. */
export function table<S extends Schema>(description: string, schema: S): Option<OptionsOf<S>> {
  return build({ kind: "table", schema }, description, {});
}

/** Any number of `[[plugin.key]]` tables. */
export function tables<S extends Schema>(description: string, schema: S): Option<readonly OptionsOf<S>[]> {
  return list(description, table("", schema));
}

/** Whichever of the two fits the value's TOML type. The default is the first one's. */
export function either<A, B>(description: string, first: Option<A>, second: Option<B>): Option<A | B> {
  return build({ kind: "either", alternatives: [first, second] }, description, first.facts.fallback);
}

/** The parser that `data_format` names, built from that format's options in the same table. */
export function parser(defaultFormat = "influx"): Option<Parser> {
  return build({ kind: "parsers" }, "The format of the data. Its own options go in this table too.", defaultFormat);
}

/** The serializer that `data_format` names, built from that format's options in the same table. */
export function serializer(defaultFormat = "influx"): Option<Serializer> {
  return build({ kind: "serializers" }, "The format to write. Its own options go in this table too.", defaultFormat);
}

/** A Telegraf option that Tickwire lacks. Any value but false, 0 or an empty one fails the load with this reason. */
export function refused(reason: string): Option<undefined> {
  return build({ kind: "refused" }, reason, undefined);
}

/** An option that does nothing in Telegraf either. It loads, with this explanation as a warning. */
export function inert(explanation: string): Option<undefined> {
  return build({ kind: "inert" }, explanation, undefined);
}
