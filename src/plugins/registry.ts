// The table of built-in plugins. Each is imported only when a config names it.
import type { PluginDefinition, PluginKind } from "../plugin/define.js";

export type Registry = {
  readonly [K in PluginKind]: Readonly<Record<string, () => Promise<{ readonly default: PluginDefinition<K> }>>>;
};

export const builtInPlugins: Registry = {
  inputs: {},
  processors: {},
  aggregators: {},
  outputs: {},
  parsers: {},
  serializers: {},
  secretstores: {},
};
