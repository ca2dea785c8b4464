// The table of built-in plugins. Each is imported only when a config names it.
import type { PluginDefinition, PluginKind } from "../plugin/define.js";

export type Registry = {
  readonly [K in PluginKind]: Readonly<Record<string, () => Promise<{ readonly default: PluginDefinition<K> }>>>;
};

export const builtInPlugins: Registry = {
  inputs: {
    file: () => import("./inputs/file.js"),
  },
  processors: {
    rename: () => import("./processors/rename.js"),
  },
  aggregators: {
    minmax: () => import("./aggregators/minmax.js"),
  },
  outputs: {
    discard: () => import("./outputs/discard.js"),
    file: () => import("./outputs/file/index.js"),
  },
  parsers: {
    influx: () => import("./parsers/influx.js"),
  },
  serializers: {
    influx: () => import("./serializers/influx.js"),
  },
  secretstores: {},
};
