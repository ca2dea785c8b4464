import { Series } from "../../../metric/series.js";
import type { SeriesChange } from "../../shared/processor/steps.js";
import type { KeyRule } from "./options.js";

/** A key keeps its place if its new name is free. Collisions are settled after all of those. */
export function renameKeys<T>(rule: KeyRule, entries: ReadonlyMap<string, T>): Map<string, T> {
  const taken = new Set(entries.keys());
  const renamed = new Map<string, T>();
  const collisions: [from: string, to: string][] = [];
  for (const [key, value] of entries) {
    const wanted = rule.pattern.replaceAll(key, rule.replacement);
    if (taken.has(wanted)) {
      renamed.set(key, value);
      if (wanted !== key && rule.result_key === "overwrite") collisions.push([key, wanted]);
    } else {
      renamed.set(wanted, value);
      taken.add(wanted).delete(key);
    }
  }
  for (const [from, to] of collisions) renamed.set(to, renamed.get(from)!).delete(from);
  return renamed;
}

export function renameTags(rule: KeyRule): SeriesChange {
  return (series) => {
    if (!series.tagKeys.some((key) => rule.pattern.test(key))) return series;
    const tags = renameKeys(rule, new Map(series.tags()));
    return Series.from(series.name, [...tags.keys()], [...tags.values()]);
  };
}
