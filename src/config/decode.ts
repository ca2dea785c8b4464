import { didYouMean } from "../languages/spelling.js";
import { describeError, OptionError } from "../plugin/errors.js";
import type { Literal, Option, OptionFacts, OptionsOf, Schema, ValueShape } from "../plugin/option-types.js";
import { hideFromLogs, Secret, type SecretResolver } from "../plugin/secret.js";
import type { Diagnostics, Location } from "./diagnostics.js";
import { decodeScalar, mismatch } from "./scalars.js";
import { type Entry, nodeAt, plainValue, type TableNode, type TomlNode } from "./toml.js";

/** Every key that a schema takes. */
export function keysOf(schema: Schema): string[] {
  return Object.entries(schema).flatMap(([key, { facts }]) =>
    isFormat(facts.shape) ? ["data_format"] : [key, ...(facts.aliases ?? []), ...(facts.formerNames ?? [])],
  );
}

export function isFormat(shape: ValueShape): shape is ValueShape & { kind: "parsers" | "serializers" } {
  return shape.kind === "parsers" || shape.kind === "serializers";
}

/** Turns TOML into typed options. It reports each mistake and goes on, so its result is sound only if there was none. */
export class OptionDecoder {
  /** Each `@{store:key}` met, to be checked once all stores are known. */
  readonly secretUses: { readonly store: string; readonly at: Location }[] = [];
  private readonly diagnostics: Diagnostics;
  private readonly resolveSecret: SecretResolver;

  constructor(diagnostics: Diagnostics, resolveSecret: SecretResolver) {
    this.diagnostics = diagnostics;
    this.resolveSecret = resolveSecret;
  }

  /** Like `pick`, and any other key is a mistake. */
  decode<S extends Schema>(schema: S, table: TableNode, owner: string): OptionsOf<S> {
    const known = keysOf(schema);
    for (const [key, entry] of table.entries) if (!known.includes(key)) this.reportUnknown(key, entry, known, owner);
    return this.pick(schema, table, owner);
  }

  /** Decodes the schema's keys, and leaves the others to whoever shares the table. */
  pick<S extends Schema>(schema: S, table: TableNode, owner: string): OptionsOf<S> {
    const options: Record<string, unknown> = {};
    for (const [key, option] of Object.entries(schema)) {
      if (isFormat(option.facts.shape)) continue;
      const node = this.find(key, option.facts, table, owner);
      if (node === undefined && option.facts.isRequired === true)
        this.diagnostics.error(table.at, `${owner} needs the option "${key}"`);
      else options[key] = this.decodeOption(option, node, table.at, owner, key);
    }
    return options as OptionsOf<S>;
  }

  reportUnknown(key: string, { keyAt }: Entry, known: readonly string[], owner: string): void {
    this.diagnostics.error(keyAt, `${owner} has no option "${key}"${didYouMean(key, known)}`);
  }

  private find(key: string, facts: OptionFacts, table: TableNode, owner: string): TomlNode | undefined {
    const given = [key, ...(facts.aliases ?? []), ...(facts.formerNames ?? [])].filter((name) =>
      table.entries.has(name),
    );
    for (const name of given) {
      const advice = facts.formerNames?.includes(name) === true ? `use "${key}" instead` : facts.deprecation;
      if (advice !== undefined)
        this.diagnostics.warn(table.entries.get(name)!.keyAt, `${owner}: "${name}" is deprecated: ${advice}`);
    }
    const [first, ...others] = given.map((name) => table.entries.get(name)!);
    if (first === undefined || others.length === 0) return first?.node;
    if (given.every((name) => table.entries.get(name)!.node.kind === "array")) {
      return {
        kind: "array",
        at: first.node.at,
        items: [first, ...others].flatMap(({ node }) => (node.kind === "array" ? node.items : [])),
      };
    }
    this.diagnostics.warn(
      others[0]!.keyAt,
      `${owner}: "${given[1]!}" has no effect, because "${given[0]!}" is set too`,
    );
    return first.node;
  }

  private decodeOption(
    { facts }: Option<unknown>,
    given: TomlNode | undefined,
    near: Location,
    owner: string,
    key: string,
  ): unknown {
    const { shape, fallback } = facts;
    const isBlankChoice =
      shape.kind === "choice" && !shape.choices.includes("") && given?.kind === "scalar" && given.value === "";
    const node =
      given !== undefined && !isBlankChoice
        ? given
        : fallback === undefined
          ? undefined
          : literalNode(fallback, shape, near);
    const errorsBefore = this.diagnostics.errorCount;
    try {
      const value = node === undefined ? undefined : this.decodeValue(facts, node, owner, key);
      return facts.convert === undefined || this.diagnostics.errorCount > errorsBefore ? value : facts.convert(value);
    } catch (error) {
      const blamed = error instanceof OptionError && node !== undefined ? nodeAt(node, error.path) : node;
      this.diagnostics.error(blamed?.at ?? near, `${owner}: "${key}": ${describeError(error)}`);
      return undefined;
    }
  }

  private decodeValue({ shape, description }: OptionFacts, node: TomlNode, owner: string, key: string): unknown {
    switch (shape.kind) {
      case "any":
        return plainValue(node);
      case "refused":
        if (isEmpty(node)) return undefined;
        throw new Error(`not supported by Tickwire. ${description}`);
      case "inert":
        return this.diagnostics.warn(node.at, `${owner}: "${key}" has no effect. ${description}`);
      case "either":
        return this.decodeOption(alternativeFor(shape, node), node, node.at, owner, key);
      case "list": {
        // Telegraf takes a lone [table] where [[tables]] are due.
        const items =
          node.kind === "array"
            ? node.items
            : node.kind === "table" && fits(shape.item.facts.shape, node)
              ? [node]
              : undefined;
        if (items === undefined) throw mismatch(shape, node);
        return items.map((item) => this.decodeOption(shape.item, item, item.at, owner, key));
      }
      case "map": {
        const { entries } = asTable(shape, node);
        return new Map(
          Array.from(entries, ([name, entry]) => [
            name,
            this.decodeOption(shape.item, entry.node, entry.keyAt, owner, `${key}.${name}`),
          ]),
        );
      }
      case "table":
        return this.decode(shape.schema, asTable(shape, node), `${owner}.${key}`);
      default:
        if (node.kind !== "scalar") throw mismatch(shape, node);
        if (shape.kind === "secret" && typeof node.value === "string")
          return this.decodeSecret(node.value, shape.sensitive, node.at);
        return decodeScalar(shape, node);
    }
  }

  private decodeSecret(text: string, sensitive: boolean, at: Location): Secret {
    const secret = new Secret(text, this.resolveSecret);
    for (const { store } of secret.references) this.secretUses.push({ store, at });
    if (sensitive && secret.references.length === 0) hideFromLogs(text);
    return secret;
  }
}

/** Telegraf also takes a single [[table]] where a [table] is due. */
function asTable(shape: ValueShape, node: TomlNode): TableNode {
  const only = node.kind === "array" && node.items.length === 1 ? node.items[0]! : node;
  if (only.kind !== "table") throw mismatch(shape, node);
  return only;
}

function isEmpty(node: TomlNode): boolean {
  if (node.kind === "scalar") return !node.value || node.value === "0s";
  return (node.kind === "array" ? node.items.length : node.entries.size) === 0;
}

function alternativeFor(shape: ValueShape & { kind: "either" }, node: TomlNode): Option<unknown> {
  const option = shape.alternatives.find(({ facts }) => fits(facts.shape, node));
  if (option === undefined) throw mismatch(shape, node);
  return option;
}

function fits(shape: ValueShape, node: TomlNode): boolean {
  if (shape.kind === "any") return true;
  if (shape.kind === "either") return shape.alternatives.some(({ facts }) => fits(facts.shape, node));
  if (node.kind === "table") return shape.kind === "table" || shape.kind === "map";
  if (node.kind === "array")
    return shape.kind === "list" && node.items.every((item) => fits(shape.item.facts.shape, item));
  if (typeof node.value === "string") return ["string", "secret", "choice", "duration", "size"].includes(shape.kind);
  if (typeof node.value === "bigint") return ["integer", "bigint", "float", "duration", "size"].includes(shape.kind);
  return typeof node.value === "number"
    ? shape.kind === "float" || shape.kind === "duration"
    : shape.kind === typeof node.value;
}

/** A default goes through the same decoding as a value from the config. */
function literalNode(literal: Literal, shape: ValueShape | undefined, at: Location): TomlNode {
  if (typeof literal !== "object") {
    const isWhole = typeof literal === "number" && Number.isInteger(literal) && shape?.kind !== "float";
    return { kind: "scalar", at, value: isWhole ? BigInt(literal) : literal };
  }
  const entries = Object.entries(literal).map(([key, item]: [string, Literal]): [string, Entry] => [
    key,
    { keyAt: at, node: literalNode(item, undefined, at) },
  ]);
  return Array.isArray(literal)
    ? { kind: "array", at, items: entries.map(([, { node }]) => node) }
    : { kind: "table", at, entries: new Map(entries) };
}
