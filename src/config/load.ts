import { hostname } from "node:os";
import { didYouMean } from "../languages/spelling.js";
import * as option from "../plugin/option.js";
import type { SecretResolver } from "../plugin/secret.js";
import { agentSchema, type AgentSettings } from "./agent-settings.js";
import { consoleSchema, type ConsoleSettings } from "./console-settings.js";
import { OptionDecoder } from "./decode.js";
import { findDefinition } from "./definitions.js";
import { type ConfigSource, Diagnostics } from "./diagnostics.js";
import { type EnvironmentRules, parseWithEnvironment } from "./environment.js";
import { type PluginConfig, PluginDecoder } from "./plugin-config.js";
import { SECTION_KINDS, type SectionKind } from "./plugin-settings.js";
import { type MergedTables, type PluginTable, splitSections } from "./sections.js";
import { compileSelectors } from "./selectors.js";
import { emptyTable, nodeAt, type TableNode } from "./toml.js";

export interface LoadRules {
  readonly environment: EnvironmentRules;
  readonly resolveSecret: SecretResolver;
  /** The values of `--select`. */
  readonly selectors?: readonly string[];
  /** The value of `--password`. */
  readonly storePassword?: string | undefined;
  /** For each kind, the only plugin names to load. */
  readonly only?: { readonly [K in SectionKind]?: readonly string[] | undefined };
}

export type PluginLists = { readonly [K in SectionKind]: PluginConfig<K>[] };

export interface Config {
  readonly sources: readonly ConfigSource[];
  readonly agent: AgentSettings;
  /** With `host`, unless that is turned off. */
  readonly globalTags: ReadonlyMap<string, string>;
  readonly console: ConsoleSettings | undefined;
  /** Those without mistakes. Processors are in the order they run. */
  readonly plugins: PluginLists;
  /** Plugins that the config names and Tickwire lacks, as `kind.name`. */
  readonly unknownPlugins: readonly string[];
  readonly diagnostics: Diagnostics;
}

/** Checks everything. The config is fit to run only if its diagnostics hold no error. */
export async function loadConfig(sources: readonly ConfigSource[], rules: LoadRules): Promise<Config> {
  const diagnostics = new Diagnostics();
  const decoder = new OptionDecoder(diagnostics, rules.resolveSecret);
  const unset = emptyTable({ source: { name: "defaults", text: "", directory: "." }, offset: 0 });
  const merged: MergedTables = { tags: unset, global_tags: unset, agent: unset, console: unset };
  const tables = sources.flatMap((source) => {
    const root = parseWithEnvironment(source, rules.environment, diagnostics);
    return root === undefined ? [] : splitSections(root, merged, diagnostics);
  });

  const agent = decodeAgent(merged.agent, unset, decoder, diagnostics);
  const globalTags = new Map([...decodeTags(merged.tags, decoder), ...decodeTags(merged.global_tags, decoder)]);
  if (!agent.omit_hostname) globalTags.set("host", agent.hostname || hostname());
  const console = merged.console === unset ? undefined : decoder.decode(consoleSchema, merged.console, "console");

  const plugins: PluginLists = { inputs: [], processors: [], aggregators: [], outputs: [], secretstores: [] };
  const unknownPlugins = new Set<string>();
  const pluginDecoder = new PluginDecoder(decoder, diagnostics);
  const wanted = tables.filter(isWanted(rules));
  warnOfIdleFilters(tables, rules, diagnostics);
  if (rules.storePassword !== undefined) addStorePassword(wanted, rules.storePassword);
  const definitions = await Promise.all(wanted.map((each) => findDefinition(each, diagnostics, unknownPlugins)));
  for (const [i, found] of definitions.entries()) {
    const plugin = found && (await pluginDecoder.decode(wanted[i]!.name, found, wanted[i]!.table));
    if (plugin !== undefined) (plugins[plugin.kind] as PluginConfig[]).push(plugin);
  }
  plugins.processors.sort((a, b) => a.settings.order - b.settings.order);
  checkSecretStores(wanted, decoder, diagnostics);
  return { sources, agent, globalTags, console, plugins, unknownPlugins: [...unknownPlugins], diagnostics };
}

/** After a mistake it gives the defaults, so that the plugins can still be checked. */
function decodeAgent(
  table: TableNode,
  unset: TableNode,
  decoder: OptionDecoder,
  diagnostics: Diagnostics,
): AgentSettings {
  const errorsBefore = diagnostics.errorCount;
  const agent = decoder.decode(agentSchema, table, "agent");
  return diagnostics.errorCount === errorsBefore ? agent : decoder.decode(agentSchema, unset, "agent");
}

function decodeTags(table: TableNode, decoder: OptionDecoder): [string, string][] {
  const schema = Object.fromEntries(Array.from(table.entries.keys(), (key) => [key, option.string()]));
  return Object.entries(decoder.pick(schema, table, "global_tags"));
}

function isWanted({ selectors = [], only }: LoadRules): (plugin: PluginTable) => boolean {
  const isSelected = compileSelectors(selectors);
  return ({ kind, name, table }) => {
    const labels = new Map<string, string>();
    const node = table.entries.get("labels")?.node;
    for (const [key, entry] of node?.kind === "table" ? node.entries : []) {
      if (entry.node.kind === "scalar") labels.set(key, String(entry.node.value));
    }
    return (only?.[kind]?.includes(name) ?? true) && isSelected(labels);
  };
}

/** A misspelt name in a `--*-filter` flag would turn its plugin off without a word. */
function warnOfIdleFilters(tables: readonly PluginTable[], { only }: LoadRules, diagnostics: Diagnostics): void {
  for (const kind of SECTION_KINDS) {
    const names = tables.filter((table) => table.kind === kind).map(({ name }) => name);
    for (const name of only?.[kind] ?? []) {
      if (!names.includes(name))
        diagnostics.warn(
          undefined,
          `--${kind.slice(0, -1)}-filter: the config has no ${kind}.${name}${didYouMean(name, names)}`,
        );
    }
  }
}

function addStorePassword(tables: readonly PluginTable[], value: string): void {
  for (const { kind, name, table } of tables) {
    if (kind !== "secretstores" || name !== "jose" || table.entries.has("password")) continue;
    table.entries.set("password", { keyAt: table.at, node: { kind: "scalar", at: table.at, value } });
  }
}

function checkSecretStores(tables: readonly PluginTable[], decoder: OptionDecoder, diagnostics: Diagnostics): void {
  const ids = new Set<string>();
  for (const { kind, table } of tables) {
    const id = nodeAt(table, ["id"]);
    if (kind !== "secretstores" || id.kind !== "scalar") continue;
    if (ids.has(String(id.value))) diagnostics.error(id.at, `another secret store has the id "${String(id.value)}"`);
    ids.add(String(id.value));
  }
  for (const { store, at } of decoder.secretUses) {
    if (!ids.has(store)) diagnostics.error(at, `no secret store has the id "${store}"${didYouMean(store, ids)}`);
  }
}
