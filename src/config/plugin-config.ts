import { createHash } from "node:crypto";
import { closest, didYouMean } from "../languages/spelling.js";
import type { PluginDefinition } from "../plugin/define.js";
import type { OptionsOf, Schema } from "../plugin/option-types.js";
import { builtInPlugins } from "../plugins/registry.js";
import { isFormat, keysOf, type OptionDecoder } from "./decode.js";
import type { Diagnostics } from "./diagnostics.js";
import {
  type SectionKind,
  settingSchemas,
  type SettingsOf,
  STRING_ONLY_DURATIONS,
  TOLERATED_KEYS,
} from "./plugin-settings.js";
import { canonicalText, type TableNode } from "./toml.js";

/** A parser or serializer, and the option of its plugin that it is to become. */
export interface FormatConfig {
  readonly key: string;
  readonly name: string;
  readonly definition: PluginDefinition<"parsers" | "serializers">;
  readonly options: OptionsOf<Schema>;
}

/** One checked `[[kind.name]]` table. */
export interface PluginConfig<K extends SectionKind = SectionKind> {
  readonly kind: K;
  readonly name: string;
  /** A hash of the table: equal across reloads and restarts while it is unchanged, and unique in a config. */
  readonly id: string;
  readonly definition: PluginDefinition<K>;
  readonly settings: SettingsOf<K>;
  readonly options: OptionsOf<Schema>;
  readonly formats: readonly FormatConfig[];
  readonly table: TableNode;
}

const ALL_SETTINGS = new Set([...Object.values(settingSchemas).flatMap(keysOf), ...TOLERATED_KEYS]);

/** Checks the tables of plugins against their own schema, their format's and the common settings. */
export class PluginDecoder {
  private readonly decoder: OptionDecoder;
  private readonly diagnostics: Diagnostics;
  private readonly idsTaken = new Set<string>();

  constructor(decoder: OptionDecoder, diagnostics: Diagnostics) {
    this.decoder = decoder;
    this.diagnostics = diagnostics;
  }

  /** Undefined if the table has mistakes. */
  async decode<K extends SectionKind>(
    name: string,
    definition: PluginDefinition<K>,
    table: TableNode,
  ): Promise<PluginConfig<K> | undefined> {
    const { kind } = definition;
    const owner = `${kind}.${name}`;
    const errorsBefore = this.diagnostics.errorCount;
    const ownKeys = keysOf(definition.options);
    const settings = this.decoder.pick(settingSchemas[kind], this.commonPart(table, kind, ownKeys, owner), owner);
    const options = this.decoder.pick(definition.options, table, owner);
    const formats = await this.decodeFormats(definition.options, table, owner);
    if (formats === undefined) return undefined;

    const known = [
      ...ownKeys,
      ...formats.flatMap((format) => keysOf(format.definition.options)),
      ...keysOf(settingSchemas[kind]),
    ];
    this.checkOtherKeys(table, known, formats, owner);
    this.checkSlippedOptions(table, known, owner);
    if (this.diagnostics.errorCount > errorsBefore) return undefined;
    return {
      kind,
      name,
      id: this.uniqueId(owner + canonicalText(table)),
      definition,
      settings,
      options,
      formats,
      table,
    };
  }

  /** The table without what Telegraf would not read as a common setting. */
  private commonPart(table: TableNode, kind: SectionKind, ownKeys: readonly string[], owner: string): TableNode {
    const entries = new Map(table.entries);
    for (const [key, { node }] of table.entries) {
      if (!Object.hasOwn(settingSchemas[kind], key)) continue;
      if (STRING_ONLY_DURATIONS.includes(key) && node.kind === "scalar" && typeof node.value !== "string") {
        entries.delete(key);
        if (ownKeys.includes(key)) continue;
        this.diagnostics.warn(
          node.at,
          `${owner}: "${key}" has no effect as a bare number, as in Telegraf; write "${String(node.value)}s"`,
        );
      } else if (
        key === "drop_original" &&
        node.kind === "scalar" &&
        (node.value === "true" || node.value === "false")
      ) {
        entries.set(key, { keyAt: node.at, node: { ...node, value: node.value === "true" } });
      } else if (key === "tags" && node.kind !== "table" && ownKeys.includes(key)) {
        entries.delete(key);
      }
    }
    return { ...table, entries };
  }

  private async decodeFormats(schema: Schema, table: TableNode, owner: string): Promise<FormatConfig[] | undefined> {
    const formats: FormatConfig[] = [];
    for (const [key, { facts }] of Object.entries(schema)) {
      if (!isFormat(facts.shape)) continue;
      const node = table.entries.get("data_format")?.node;
      const written = node === undefined ? "" : node.kind === "scalar" ? String(node.value) : "…";
      const name = written === "" ? (facts.fallback as string) : written;
      const choices = builtInPlugins[facts.shape.kind];
      if (!Object.hasOwn(choices, name)) {
        const verb = facts.shape.kind === "parsers" ? "read" : "write";
        const hint = didYouMean(name, Object.keys(choices)) || `; it can ${verb} ${Object.keys(choices).join(", ")}`;
        this.diagnostics.error(node?.at ?? table.at, `${owner} cannot ${verb} the data_format "${name}"${hint}`);
        return undefined;
      }
      const definition: FormatConfig["definition"] = (await choices[name]!()).default;
      formats.push({ key, name, definition, options: this.decoder.pick(definition.options, table, owner) });
    }
    return formats;
  }

  private checkOtherKeys(
    table: TableNode,
    known: readonly string[],
    formats: readonly FormatConfig[],
    owner: string,
  ): void {
    for (const [key, entry] of table.entries) {
      if (known.includes(key)) continue;
      const format = formats
        .flatMap(({ definition }) => Object.keys(builtInPlugins[definition.kind]))
        .findLast((name) => key.startsWith(`${name}_`));
      if (ALL_SETTINGS.has(key)) {
        this.diagnostics.warn(entry.keyAt, `${owner}: "${key}" has no effect on this plugin, as in Telegraf`);
      } else if (
        format !== undefined &&
        closest(key, known) === undefined &&
        !formats.some(({ name }) => name === format)
      ) {
        this.diagnostics.error(entry.keyAt, `${owner} has no option "${key}"; does it need data_format = "${format}"?`);
      } else {
        this.decoder.reportUnknown(key, entry, known, owner);
      }
    }
  }

  /** In TOML, everything below a `[table]` line belongs to that table, whatever its indentation. */
  private checkSlippedOptions(table: TableNode, known: readonly string[], owner: string): void {
    for (const name of ["tags", "tagpass", "tagdrop", "labels"]) {
      const inner = table.entries.get(name)?.node;
      if (inner?.kind !== "table" || inner.at.source.text[inner.at.offset] === "{") continue;
      for (const [key, { keyAt }] of inner.entries) {
        if (!known.includes(key) || table.entries.has(key)) continue;
        this.diagnostics.warn(
          keyAt,
          `${owner}: "${key}" is read as a key of [${owner}.${name}]; if it is meant as an option, move it above that line`,
        );
      }
    }
  }

  private uniqueId(content: string): string {
    let id = content;
    do id = createHash("sha256").update(id).digest("hex");
    while (this.idsTaken.has(id));
    this.idsTaken.add(id);
    return id;
  }
}
