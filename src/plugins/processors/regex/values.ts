// Rules that rewrite the values of tags and fields.
import { detach } from "../../../metric/series.js";
import { fieldSelection, type SeriesChange, type Step } from "../../shared/processor/steps.js";
import type { ValueRule } from "./options.js";

function hasNoTemplate({ replacement, result_key }: ValueRule): boolean {
  return replacement === "" && result_key === "";
}

/** Whether each group of the pattern gives a tag or field of its own name. */
function takesGroups(rule: ValueRule): boolean {
  const names = rule.pattern.groupNames.slice(1);
  return hasNoTemplate(rule) && names.length > 0 && !names.includes("");
}

export function deletesMatches(rule: ValueRule): boolean {
  return hasNoTemplate(rule) && !takesGroups(rule);
}

/** The groups of the first match that are not empty. */
function namedGroups({ pattern }: ValueRule, text: string): [key: string, value: string][] {
  const groups = pattern.match(text)?.groups ?? [];
  const found: [string, string][] = [];
  for (let i = 1; i < groups.length; i++) if (groups[i]) found.push([pattern.groupNames[i]!, groups[i]!]);
  return found;
}

/** Undefined if nothing matches. */
function replaced({ pattern, replacement }: ValueRule, text: string): string | undefined {
  return pattern.test(text) ? pattern.replaceAll(text, replacement) : undefined;
}

export function rewriteTags(rule: ValueRule): SeriesChange {
  const resultsOf = (key: string, text: string): [key: string, value: string][] => {
    if (takesGroups(rule)) return namedGroups(rule, text);
    const value = replaced(rule, text);
    return value === undefined ? [] : [[rule.result_key || key, value]];
  };
  return (original) => {
    let series = original;
    for (const source of original.tagKeys.filter(rule.key)) {
      for (const [key, value] of resultsOf(source, series.tag(source)!))
        series = series.withTag(key, rule.append ? (series.tag(key) ?? "") + value : value);
    }
    return series;
  };
}

export function rewriteFields(rule: ValueRule): Step {
  const selected = fieldSelection(rule.key);
  const hasGroups = takesGroups(rule);
  return (metric) => {
    for (const { key, index } of selected.get(metric.layout)) {
      const text = metric.values[index];
      if (typeof text !== "string") continue;
      if (hasGroups) {
        for (const [name, value] of namedGroups(rule, text))
          metric.setField(name, rule.append ? (metric.tag(name) ?? "") + value : detach(value));
      } else {
        const value = replaced(rule, text);
        if (value !== undefined) metric.setField(rule.result_key || key, value);
      }
    }
  };
}
