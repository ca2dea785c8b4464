// Node's module hooks for a user's own plugin. They run in a thread of their own.
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import type { LoadHook, ResolveHook } from "node:module";
import { transform } from "sucrase";

/** A plugin must share the running agent's classes, wherever it lives and whatever is installed beside it. */
const OWN_ENTRY_POINTS = new Map([
  ["tickwire/plugin", new URL("../plugin/index.js", import.meta.url).href],
  ["tickwire/client", new URL("../client/index.js", import.meta.url).href],
]);

const isTypeScript = (url = ""): boolean => /^file:.*\.m?ts$/.test(url);

export const resolve: ResolveHook = (specifier, context, next) => {
  const own = OWN_ENTRY_POINTS.get(specifier);
  if (own !== undefined) return { url: own, format: "module", shortCircuit: true };
  // TypeScript imports its neighbours by the names that they have once compiled.
  const isCompiledName =
    isTypeScript(context.parentURL) &&
    /^\..*\.m?js$/.test(specifier) &&
    !existsSync(new URL(specifier, context.parentURL));
  return next(isCompiledName ? specifier.replace(/js$/, "ts") : specifier, context);
};

export const load: LoadHook = async (url, context, next) => {
  if (!isTypeScript(url)) return next(url, context);
  const { code } = transform(await readFile(new URL(url), "utf8"), {
    transforms: ["typescript"],
    disableESTransforms: true,
    filePath: url,
  });
  return { format: "module", source: code, shortCircuit: true };
};
