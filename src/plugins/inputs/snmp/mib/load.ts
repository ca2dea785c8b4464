import type { Stats } from "node:fs";
import { readdir, readFile, realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import type { Logger } from "../../../../plugin/context.js";
import { describeError, describeParseError, ParseError } from "../../../../plugin/errors.js";
import { decodeText, UTF8 } from "../../../../plugin/text-decoding.js";
import { MibLibrary } from "./library.js";
import { type MibModule, parseMib } from "./parse.js";

const MOST_FILES = 50_000;
const LARGEST_FILE = 32 * 1024 * 1024;

/** A config often has many SNMP inputs with one `path`. They share what is parsed for as long as one of them lives. */
const libraries = new Map<string, { readonly stamp: string; readonly loaded: WeakRef<LoadedMibs> }>();

export class LoadedMibs extends MibLibrary {
  /** Why each file that was left out could not be read. */
  readonly failures: readonly string[];

  constructor(modules: readonly MibModule[], failures: readonly string[]) {
    super(modules);
    this.failures = failures;
  }
}

async function findFiles(roots: readonly string[], log: Logger): Promise<Map<string, Stats>> {
  const files = new Map<string, Stats>();
  const seen = new Set<string>();
  const pending = [...roots];
  for (const path of pending) {
    if (pending.length > MOST_FILES) throw new Error(`there are more than ${MOST_FILES} files and folders`);
    try {
      const real = await realpath(path);
      if (seen.has(real)) continue;
      seen.add(real);
      const stats = await stat(real);
      if (stats.isFile()) files.set(path, stats);
      const names = stats.isDirectory() ? await readdir(path) : [];
      for (const name of names.sort()) if (!name.startsWith(".")) pending.push(join(path, name));
    } catch (error) {
      log.warn(`Could not look for MIB files in ${path}: ${describeError(error)}`);
    }
  }
  return files;
}

async function readFiles(files: ReadonlyMap<string, Stats>, log: Logger): Promise<LoadedMibs> {
  const modules: MibModule[][] = [];
  const failures: string[] = [];
  for (const [path, { size }] of files) {
    try {
      if (size > LARGEST_FILE) throw new ParseError(`the file is larger than ${LARGEST_FILE >> 20} MiB`);
      // Only descriptions and comments hold anything but ASCII, so their code page does not matter.
      modules.push(parseMib(decodeText(await readFile(path), UTF8, () => {}).toString()));
    } catch (error) {
      failures.push(error instanceof ParseError ? describeParseError(error, path) : `${path}: ${describeError(error)}`);
      log.warn(`Left out a MIB file: ${failures.at(-1)}`);
    }
  }
  return new LoadedMibs(modules.flat(), failures);
}

export async function loadMibs(roots: readonly string[], log: Logger): Promise<LoadedMibs> {
  const files = await findFiles(roots, log);
  const key = JSON.stringify(roots);
  const stamp = Array.from(files, ([path, { size, mtimeMs }]) => `${path} ${size} ${mtimeMs}`).join("\n");
  const known = libraries.get(key);
  const loaded = (known?.stamp === stamp ? known.loaded.deref() : undefined) ?? (await readFiles(files, log));
  libraries.set(key, { stamp, loaded: new WeakRef(loaded) });
  return loaded;
}
