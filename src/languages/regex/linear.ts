import { createRequire } from "node:module";
import type { RE2JS } from "re2js";
import { printPattern } from "./print.js";
import type { Engine, Node } from "./tree.js";

/** re2js takes linear time on anything. It is slow to load and to run, so it is loaded on first use. */
export function linearEngine(tree: Node, groupCount: number): Engine {
  let compiled: RE2JS | undefined;
  return (text, from) => {
    compiled ??= (createRequire(import.meta.url)("re2js") as { RE2JS: typeof RE2JS }).RE2JS.compile(
      printPattern(tree, "re2"),
    );
    const matcher = compiled.matcher(text);
    if (!matcher.find(from)) return undefined;
    const groups = Array.from({ length: groupCount + 1 }, (_, index) => matcher.group(index) ?? undefined);
    return { start: matcher.start(), end: matcher.end(), groups };
  };
}
