// The only code through which a script's text, or a file that it loads, is read.
import { readFile, realpath, stat } from "node:fs/promises";
import { isAbsolute, join, relative, sep } from "node:path";
import type { Logger } from "../../../plugin/context.js";
import { errorCode } from "../../../plugin/errors.js";
import { decodeText, UTF8 } from "../../../plugin/text-decoding.js";
import type { Source } from "../../../starlark/compile/program.js";

const MAX_SCRIPT_BYTES = 16 * 2 ** 20;

export async function readScript(file: string, log: Logger): Promise<Source> {
  const facts = await stat(file);
  if (!facts.isFile()) throw new Error(`${file} is not a file`);
  if (facts.size > MAX_SCRIPT_BYTES) throw new Error(`${file} is larger than ${MAX_SCRIPT_BYTES} bytes`);
  const text = decodeText(await readFile(file), UTF8, () => {}).toString();
  const damage = text.indexOf("\ufffd");
  if (damage >= 0) {
    const line = text.slice(0, damage).split("\n").length;
    log.warn(`${file}:${line}: a character here is not UTF-8, and was read as U+FFFD: save the file as UTF-8`);
  }
  return { text, start: { file, line: 1, column: 1 } };
}

/** Finds `name` in `folder`, or else in `root`. Undefined if it is in neither. It may not lead out of `root`. */
export async function readModule(name: string, folder: string, root: string, log: Logger): Promise<Source | undefined> {
  if (!name.endsWith(".star")) throw new Error("the name of a module ends in .star");
  const refusal = new Error("a script can load only files in its own folder or below");
  if (isAbsolute(name) || !isWithin(root, join(folder, name))) throw refusal;
  for (const file of [join(folder, name), join(root, name)].filter((each) => isWithin(root, each))) {
    const target = await realpath(file).catch((error: unknown) => {
      if (errorCode(error) !== "ENOENT") throw error;
    });
    if (target === undefined) continue;
    if (!isWithin(await realpath(root), target)) throw refusal;
    return readScript(file, log);
  }
  return undefined;
}

function isWithin(folder: string, file: string): boolean {
  const path = relative(folder, file);
  return !isAbsolute(path) && path.split(sep)[0] !== "..";
}

/** Errs towards yes: any `load(` that does not plainly name a built-in module counts. */
export function readsFiles({ script, source }: { readonly script: string; readonly source: string }): boolean {
  return script !== "" || /\bload[\s\\]*\((?!\s*["'](?:json|logging|math|re|time)\.star["'])/.test(source);
}
