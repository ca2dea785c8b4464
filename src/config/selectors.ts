import { compileGlob } from "../languages/glob.js";

/** Whether `--select` values such as `app=web;region=eu-*` choose a plugin with these labels. */
export function compileSelectors(selectors: readonly string[]): (labels: ReadonlyMap<string, string>) => boolean {
  const groups = selectors
    .filter((selector) => selector !== "")
    .map((selector) =>
      selector.split(";").map((pair) => {
        const [, key, pattern] = /^\s*([\w.-]+)\s*=\s*([\w.*?-]+)\s*$/.exec(pair) ?? [];
        if (key === undefined || pattern === undefined) throw new Error(`--select: "${pair}" is not key=value`);
        return { key, matches: compileGlob(pattern) };
      }),
    );
  return (labels) =>
    groups.length === 0 ||
    labels.size === 0 ||
    groups.some((group) => group.every(({ key, matches }) => labels.has(key) && matches(labels.get(key)!)));
}
