import { didYouMean } from "../languages/spelling.js";
import { builtInPlugins } from "../plugins/registry.js";
import type { Diagnostics } from "./diagnostics.js";
import { SECTION_KINDS, type SectionKind } from "./plugin-settings.js";
import type { TableNode, TomlNode } from "./toml.js";

export interface PluginTable {
  readonly kind: SectionKind;
  readonly name: string;
  readonly table: TableNode;
}

/** Tables that several files add to, key by key. `tags` comes first so that `global_tags` wins. */
const MERGED_TABLES = ["tags", "global_tags", "agent", "console"] as const;
export type MergedTables = Record<(typeof MERGED_TABLES)[number], TableNode>;

/** Adds a file's settings to `merged`, and gives its plugin tables in file order. */
export function splitSections(root: TableNode, merged: MergedTables, diagnostics: Diagnostics): PluginTable[] {
  const plugins: PluginTable[] = [];
  const addPlugins = (kind: SectionKind, name: string, node: TomlNode): void => {
    for (const table of node.kind === "array" ? node.items : [node]) {
      if (table.kind === "table") plugins.push({ kind, name, table });
      else diagnostics.error(table.at, `"${name}" must be a table, written [[${kind}.${name}]]`);
    }
  };

  for (const [key, { keyAt, node }] of root.entries) {
    const settings = MERGED_TABLES.find((name) => name === key);
    const kind = key === "plugins" ? "inputs" : SECTION_KINDS.find((name) => name === key);
    if (node.kind === "scalar") {
      diagnostics.error(keyAt, `"${key}" stands above the first table; it belongs under [agent] or a plugin`);
    } else if (settings !== undefined || kind !== undefined) {
      if (node.kind !== "table")
        diagnostics.error(
          keyAt,
          settings === undefined ? `expected [[${key}.NAME]]` : `expected [${key}], in single brackets`,
        );
      else if (settings !== undefined)
        merged[settings] = { ...node, entries: new Map([...merged[settings].entries, ...node.entries]) };
      else for (const [name, entry] of node.entries) addPlugins(kind!, name, entry.node);
    } else if (Object.hasOwn(builtInPlugins.inputs, key)) {
      addPlugins("inputs", key, node);
    } else {
      diagnostics.error(
        keyAt,
        `there is no section or input "${key}"${didYouMean(key, [...SECTION_KINDS, ...MERGED_TABLES, ...Object.keys(builtInPlugins.inputs)])}`,
      );
    }
  }
  return plugins.sort((a, b) => a.table.at.offset - b.table.at.offset);
}
