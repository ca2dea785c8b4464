import { register } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { didYouMean } from "../languages/spelling.js";
import type { PluginDefinition } from "../plugin/define.js";
import { describeError } from "../plugin/errors.js";
import * as option from "../plugin/option.js";
import { builtInPlugins } from "../plugins/registry.js";
import type { Diagnostics } from "./diagnostics.js";
import type { SectionKind } from "./plugin-settings.js";
import type { PluginTable } from "./sections.js";

/** Names that Telegraf has given up, and the plugins that took over. */
const RENAMED: Readonly<Record<string, string>> = {
  "inputs.io": "diskio",
  "inputs.http_listener": "influxdb_listener",
};

/** Plugins that Telegraf has removed too, so that a Telegraf beside Tickwire cannot keep them running. */
const RETIRED: Readonly<Record<string, string>> = {
  "inputs.tcp_listener": 'inputs.socket_listener with a "tcp://" address',
  "inputs.udp_listener": 'inputs.socket_listener with a "udp://" address',
  "inputs.logparser": 'inputs.tail with data_format = "grok"',
  "inputs.httpjson": 'inputs.http with data_format = "json"',
  "inputs.kafka_consumer_legacy": "inputs.kafka_consumer",
  "inputs.snmp_legacy": "inputs.snmp",
};

let hasHooks = false;

/** The built-in plugin that a table names, or the user's own if it names a `module`. */
export async function findDefinition(
  { kind, name, table }: PluginTable,
  diagnostics: Diagnostics,
  unknown: Set<string>,
): Promise<PluginDefinition<SectionKind> | undefined> {
  const builtIn = builtInPlugins[kind];
  const successor = RENAMED[`${kind}.${name}`];
  if (successor !== undefined)
    diagnostics.warn(table.at, `${kind}.${name} is deprecated: use ${kind}.${successor} instead`);
  if (Object.hasOwn(builtIn, successor ?? name)) return (await builtIn[successor ?? name]!()).default;

  const module = table.entries.get("module")?.node;
  if (module?.kind !== "scalar" || typeof module.value !== "string") {
    const replacement = RETIRED[`${kind}.${name}`];
    const hint =
      replacement === undefined
        ? didYouMean(name, Object.keys(builtIn))
        : `, and Telegraf has removed it; use ${replacement}`;
    diagnostics.error(table.at, `Tickwire has no plugin ${kind}.${name}${hint}`);
    if (replacement === undefined) unknown.add(`${kind}.${name}`);
    return undefined;
  }
  try {
    return await importDefinition(kind, resolve(table.at.source.directory, module.value));
  } catch (error) {
    diagnostics.error(module.at, `${kind}.${name}: cannot load its module: ${describeError(error)}`);
    return undefined;
  }
}

async function importDefinition(kind: SectionKind, path: string): Promise<PluginDefinition<SectionKind>> {
  if (!hasHooks) register("./module-hooks.js", import.meta.url);
  hasHooks = true;
  const { default: definition } = (await import(pathToFileURL(path).href)) as {
    default?: Partial<PluginDefinition<SectionKind>>;
  };
  if (definition?.kind !== kind || typeof definition.create !== "function") {
    throw new Error(`its default export must be one of the ${kind} that tickwire/plugin defines`);
  }
  const options = { ...definition.options, module: option.string("The file that holds the plugin.") };
  return { reachesOutside: true, ...definition, options } as PluginDefinition<SectionKind>;
}
