import { type AST, ParseError, parseTOML } from "toml-eslint-parser";
import type { OptionPath } from "../plugin/errors.js";
import type { TomlValue } from "../plugin/option-types.js";
import type { ConfigSource, Diagnostics, Location } from "./diagnostics.js";

export interface ScalarNode {
  readonly kind: "scalar";
  readonly at: Location;
  value: string | boolean | number | bigint | Date;
}

export interface ArrayNode {
  readonly kind: "array";
  readonly at: Location;
  readonly items: TomlNode[];
}

export interface TableNode {
  readonly kind: "table";
  readonly at: Location;
  readonly entries: Map<string, Entry>;
}

export interface Entry {
  readonly keyAt: Location;
  readonly node: TomlNode;
}

export type TomlNode = ScalarNode | ArrayNode | TableNode;

/** Each costs another parse, so a file that is not TOML at all must end somewhere. */
const MAX_SYNTAX_ERRORS = 10;

export function emptyTable(at: Location): TableNode {
  return { kind: "table", at, entries: new Map() };
}

/** The document as a tree with positions, or undefined after reporting its syntax errors. */
export function parseToml(source: ConfigSource, diagnostics: Diagnostics): TableNode | undefined {
  // Every repair keeps the length of the text, so that offsets stay true.
  let text = source.text;
  let errors = 0;
  for (;;) {
    try {
      const program = parseTOML(text, { tomlVersion: "1.1" });
      return errors === 0 ? new TreeBuilder(source).build(program) : undefined;
    } catch (error) {
      if (error instanceof RangeError) diagnostics.error({ source, offset: 0 }, "arrays or tables nest too deeply");
      if (!(error instanceof ParseError)) return undefined;
      const offset = error.index;
      if (startsAnotherSetting(text, error)) {
        text = `${text.slice(0, offset - 1)}\n${text.slice(offset)}`;
        continue;
      }
      diagnostics.error({ source, offset }, explain(error, text));
      const repaired = withoutOneLineSetting(text, offset);
      if (repaired === undefined || ++errors === MAX_SYNTAX_ERRORS) return undefined;
      text = repaired;
    }
  }
}

/** Telegraf takes several settings on one line. */
function startsAnotherSetting(text: string, { message, index }: ParseError): boolean {
  return (
    /must be a newline|newline/i.test(message) && /^[ \t](?:\[|[\w"'.-]+\s*=)/.test(text.slice(index - 1, index + 200))
  );
}

/** Blanks the line of a mistake if it is a whole setting by itself, so that later mistakes are found too. */
function withoutOneLineSetting(text: string, offset: number): string | undefined {
  const start = text.lastIndexOf("\n", offset - 1) + 1;
  const line = /^.*/.exec(text.slice(start))![0];
  const count = (pattern: RegExp): number => line.match(pattern)?.length ?? 0;
  if (!/^\s*[\w-]+\s*=/.test(line) || count(/[[{]/g) !== count(/[\]}]/g) || count(/"""|'''/g) > 0) return undefined;
  return text.slice(0, start) + " ".repeat(line.length) + text.slice(start + line.length);
}

function explain({ message, index }: ParseError, text: string): string {
  const reason = `invalid TOML: ${message.charAt(0).toLowerCase()}${message.slice(1)}`;
  if (text[index] === "$") return `${reason}; a variable outside quotes needs --non-strict-env-handling`;
  if (/[“”‘’]/.test(text[index] ?? "")) return `${reason}; use straight quotes`;
  if (/escape/i.test(message)) return `${reason}; write a path with backslashes in 'single quotes'`;
  return reason;
}

class TreeBuilder {
  private readonly source: ConfigSource;

  constructor(source: ConfigSource) {
    this.source = source;
  }

  build(program: AST.TOMLProgram): TableNode {
    const root = emptyTable({ source: this.source, offset: 0 });
    for (const item of program.body[0].body) {
      if (item.type === "TOMLKeyValue") this.assign(root, item);
      else this.fill(this.descend(root, item.resolvedKey, item.key), item.body);
    }
    return root;
  }

  private fill(table: TableNode, body: readonly AST.TOMLKeyValue[]): TableNode {
    for (const pair of body) this.assign(table, pair);
    return table;
  }

  private assign(table: TableNode, { key, value }: AST.TOMLKeyValue): void {
    const names = key.keys.map((part) => (part.type === "TOMLBare" ? part.name : part.value));
    const parent = this.descend(table, names.slice(0, -1), key);
    parent.entries.set(names.at(-1)!, { keyAt: this.locate(key.keys.at(-1)!), node: this.convert(value) });
  }

  /** The parser has checked that the path is consistent. */
  private descend(from: TableNode, path: OptionPath, key: AST.TOMLKey): TableNode {
    let node: TomlNode = from;
    let part = -1;
    for (const [i, step] of path.entries()) {
      if (typeof step === "string") part++;
      const at = this.locate(key.keys[part]!);
      const fresh: TomlNode = typeof path[i + 1] === "number" ? { kind: "array", at, items: [] } : emptyTable(at);
      if (typeof step === "number") {
        node = (node as ArrayNode).items[step] ??= fresh;
      } else {
        const entries: Map<string, Entry> = (node as TableNode).entries;
        if (!entries.has(step)) entries.set(step, { keyAt: at, node: fresh });
        node = entries.get(step)!.node;
      }
    }
    return node as TableNode;
  }

  private convert(node: AST.TOMLContentNode): TomlNode {
    const at = this.locate(node);
    if (node.type === "TOMLArray") return { kind: "array", at, items: node.elements.map((item) => this.convert(item)) };
    if (node.type === "TOMLInlineTable") return this.fill(emptyTable(at), node.body);
    return { kind: "scalar", at, value: node.kind === "integer" ? node.bigint : node.value };
  }

  private locate({ range }: AST.TOMLNode): Location {
    return { source: this.source, offset: range[0] };
  }
}

export function plainValue(node: TomlNode): TomlValue {
  if (node.kind === "scalar") return node.value;
  if (node.kind === "array") return node.items.map(plainValue);
  return new Map(Array.from(node.entries, ([key, entry]) => [key, plainValue(entry.node)]));
}

/** The deepest node on the path that exists. */
export function nodeAt(root: TomlNode, path: OptionPath): TomlNode {
  let node = root;
  for (const step of path) {
    const next: TomlNode | undefined =
      node.kind === "table"
        ? node.entries.get(String(step))?.node
        : node.kind === "array"
          ? node.items[Number(step)]
          : undefined;
    if (next === undefined) break;
    node = next;
  }
  return node;
}

export function* scalarsIn(node: TomlNode): Generator<ScalarNode> {
  if (node.kind === "scalar") yield node;
  else if (node.kind === "array") for (const item of node.items) yield* scalarsIn(item);
  else for (const entry of node.entries.values()) yield* scalarsIn(entry.node);
}

/** The same text for the same content, whatever its layout and key order. */
export function canonicalText(node: TomlNode): string {
  if (node.kind === "scalar") return JSON.stringify([typeof node.value, String(node.value)]);
  if (node.kind === "array") return `[${node.items.map(canonicalText).join()}]`;
  return `{${Array.from(node.entries, ([key, entry]) => JSON.stringify(key) + canonicalText(entry.node))
    .sort()
    .join()}}`;
}
