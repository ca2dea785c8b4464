import type { PluginDefinition, PluginKind } from "../plugin/define.js";
import { builtInPlugins } from "../plugins/registry.js";

export const PLUGIN_KINDS = Object.keys(builtInPlugins) as PluginKind[];

export function pluginNames(kind: PluginKind): string[] {
  return Object.keys(builtInPlugins[kind]);
}

/** Imports the built-in plugins of a kind: all, or those of the names that exist. */
export async function loadDefinitions(
  kind: PluginKind,
  names = pluginNames(kind),
): Promise<Map<string, PluginDefinition>> {
  const definitions = new Map<string, PluginDefinition>();
  for (const name of pluginNames(kind))
    if (names.includes(name)) definitions.set(name, (await builtInPlugins[kind][name]!()).default);
  return definitions;
}
