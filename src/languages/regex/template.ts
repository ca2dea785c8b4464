import type { Match } from "./tree.js";

const REFERENCE = /\$(?:\$|\{([\p{L}\p{Nd}_]+)\}|([\p{L}\p{Nd}_]+))/gu;

/**
 * Go's replacement templates: `$1`, `${1}`, `$name` and `$$`. A name runs as far as it can, so `$1x` is
 * the group "1x". A group that is unknown or took no part gives nothing.
 */
export function compileTemplate(template: string, groupNames: readonly string[]): (match: Match) => string {
  const parts: (string | number[])[] = [];
  let at = 0;
  for (const reference of template.matchAll(REFERENCE)) {
    const name = reference[1] ?? reference[2];
    parts.push(template.slice(at, reference.index), name === undefined ? "$" : groupsCalled(name, groupNames));
    at = reference.index + reference[0].length;
  }
  parts.push(template.slice(at));
  return ({ groups }) => {
    let text = "";
    for (const part of parts) text += typeof part === "string" ? part : firstSet(groups, part);
    return text;
  };
}

function groupsCalled(name: string, groupNames: readonly string[]): number[] {
  if (/^(?:0|[1-9]\d{0,8})$/.test(name)) return [Number(name)];
  return groupNames.flatMap((each, index) => (each === name ? [index] : []));
}

function firstSet(groups: Match["groups"], indexes: readonly number[]): string {
  for (const index of indexes) if (groups[index] !== undefined) return groups[index];
  return "";
}
