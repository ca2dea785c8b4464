import { createHash } from "node:crypto";
import type { PluginConfig } from "./plugin-config.js";
import { canonicalText } from "./toml.js";

/** What is stored beside a plugin's backlog or state, to find its owner again after the config is edited. */
export interface PluginIdentity {
  /** `kind.name`. */
  readonly plugin: string;
  readonly alias: string;
  readonly id: string;
  /** A short hash of each option that is set, but for secrets. */
  readonly options: readonly string[];
}

export function identityOf({ kind, name, id, settings, table, definition }: PluginConfig): PluginIdentity {
  const options = Array.from(table.entries)
    .filter(([key]) => definition.options[key]?.facts.shape.kind !== "secret")
    .map(([key, { node }]) =>
      createHash("sha256")
        .update(key + canonicalText(node))
        .digest("hex")
        .slice(0, 6),
    );
  return { plugin: `${kind}.${name}`, alias: settings.alias, id, options };
}

export function isIdentity(value: unknown): value is PluginIdentity {
  const { plugin, alias, id, options } = Object(value) as Partial<Record<string, unknown>>;
  return [plugin, alias, id].every((part) => typeof part === "string") && Array.isArray(options);
}

/**
 * For each of `current`, the index of its predecessor in `earlier`, if any. An unchanged plugin finds
 * itself, then a plugin with the same alias, then an input or output of the same name with most options
 * in common. Processors and aggregators get no such guess: another script's state would do harm.
 */
export function matchIdentities(
  current: readonly PluginIdentity[],
  earlier: readonly PluginIdentity[],
): (number | undefined)[] {
  const pairs = current.flatMap((now, i) => earlier.map((then, j) => ({ i, j, score: likeness(now, then) })));
  const matches: (number | undefined)[] = current.map(() => undefined);
  for (const { i, j, score } of pairs.sort((a, b) => b.score - a.score)) {
    if (score >= 0 && matches[i] === undefined && !matches.includes(j)) matches[i] = j;
  }
  return matches;
}

function likeness(now: PluginIdentity, then: PluginIdentity): number {
  if (now.id === then.id) return Number.MAX_SAFE_INTEGER;
  if (now.plugin !== then.plugin) return -1;
  const shared = now.options.filter((hash) => then.options.includes(hash)).length;
  if (now.alias !== "" && then.alias !== "") return now.alias === then.alias ? 1_000_000 + shared : -1;
  return /^(?:in|out)puts\./.test(now.plugin) ? shared : -1;
}
