// Telegraf's file globs: *, ?, [a-z], [^a] or [!a], {a,b}, \ to escape, and ** to cross folders.
import type { Dirent, Stats } from "node:fs";
import { lstat, readdir, realpath, stat } from "node:fs/promises";
import { join, normalize, parse, sep } from "node:path";
import { compareUtf8 } from "../metric/text-order.js";
import { compileGlob, type Matcher } from "./glob.js";

export interface PathGlob {
  readonly pattern: string;
  /** The paths that match now, folders included unless `filesOnly`. What cannot be listed is passed over. */
  find(options?: { readonly filesOnly?: boolean }): Promise<string[]>;
  /** Whether a path matches, whether or not it exists. */
  matches(path: string): boolean;
}

/** A name, a test of names, or any number of folders. */
type Step = string | Matcher | typeof ANY_DEPTH;

interface Route {
  readonly root: string;
  readonly steps: readonly Step[];
}

const ANY_DEPTH = Symbol("any depth");
const MAX_ALTERNATIVES = 1024;

/** Throws on bad syntax. */
export function compilePathGlob(pattern: string): PathGlob {
  const routes = expandBraces(withSlashes(pattern), pattern).map(compileRoute);
  return {
    pattern,
    async find({ filesOnly = false } = {}) {
      const search = new Search(filesOnly);
      if (pattern !== "") for (const { root, steps } of routes) await search.follow(root || ".", steps, []);
      return search.found;
    },
    matches(path) {
      const [root, names] = splitPath(withSlashes(normalize(path)));
      return routes.some((route) => route.root === root && namesMatch(route.steps, names));
    },
  };
}

/** On Windows a backslash separates folders and escapes nothing. */
function withSlashes(path: string): string {
  return path.replaceAll(sep, "/");
}

function splitPath(path: string): [root: string, names: string[]] {
  const { root } = parse(path);
  const names = path.slice(root.length).split("/");
  return [root, names.filter((name) => name !== "" && name !== ".")];
}

function expandBraces(pattern: string, original: string): string[] {
  const done: string[] = [];
  const pending = [pattern];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const alternatives = expandFirstBraces(next, original);
    if (alternatives === undefined) done.push(next);
    else pending.push(...alternatives.reverse());
    if (done.length + pending.length > MAX_ALTERNATIVES) {
      throw new SyntaxError(`bad glob "${original}": it has more than ${MAX_ALTERNATIVES} alternatives`);
    }
  }
  return done;
}

function expandFirstBraces(pattern: string, original: string): string[] | undefined {
  const cuts: number[] = [];
  let depth = 0;
  for (const { 0: token, index } of pattern.matchAll(/\\.|\[[^\]]+\]|[{,}]/gs)) {
    if (token === "{" && ++depth === 1) cuts.push(index);
    else if (token === "," && depth === 1) cuts.push(index);
    else if (token === "}" && depth > 0 && --depth === 0) {
      const [before, after] = [pattern.slice(0, cuts[0]), pattern.slice(index + 1)];
      return cuts.map((cut, i) => before + pattern.slice(cut + 1, cuts[i + 1] ?? index) + after);
    }
  }
  if (depth > 0) throw new SyntaxError(`bad glob "${original}": { is not closed`);
  return undefined;
}

function compileRoute(pattern: string): Route {
  // Telegraf reads each ** as **/**, so "**.log" is a *.log at any depth and "a/**/b" needs a folder between.
  const [root, names] = splitPath(pattern.replaceAll("**/**", "**").replaceAll("**", "**/**"));
  const steps = names.map((name, i): Step => {
    if (name === "**" && i < names.length - 1 && names[i - 1]?.endsWith("**") !== true) return ANY_DEPTH;
    if (!/[*?[\\]/.test(name)) return name;
    return compileGlob(name.replace(/\\.|\[\^/gs, (token) => (token === "[^" ? "[!" : token)));
  });
  return { root, steps };
}

function namesMatch(steps: readonly Step[], names: readonly string[]): boolean {
  let positions = [0];
  for (const step of steps) {
    const first = positions[0];
    if (first === undefined) return false;
    if (step === ANY_DEPTH) positions = Array.from({ length: names.length - first + 1 }, (_, i) => first + i);
    else {
      const accepts = typeof step === "string" ? (name: string) => name === step : step;
      positions = positions.filter((at) => at < names.length && accepts(names[at]!)).map((at) => at + 1);
    }
  }
  return positions.includes(names.length);
}

class Search {
  readonly found: string[] = [];
  private readonly filesOnly: boolean;

  constructor(filesOnly: boolean) {
    this.filesOnly = filesOnly;
  }

  /** `ancestors` are the real paths of the folders that ** is inside, so that a loop of links ends. */
  async follow(path: string, steps: readonly Step[], ancestors: readonly string[]): Promise<void> {
    const [step, ...rest] = steps;
    if (step === undefined) return this.offer(path, await lstat(path).catch(() => undefined));
    if (typeof step === "string") return this.follow(join(path, step), rest, ancestors);
    if (step === ANY_DEPTH) return this.descend(path, steps, ancestors);
    for (const entry of await listFolder(path)) {
      if (!step(entry.name)) continue;
      if (rest.length === 0) await this.offer(join(path, entry.name), entry);
      else await this.follow(join(path, entry.name), rest, ancestors);
    }
  }

  private async descend(folder: string, steps: readonly Step[], ancestors: readonly string[]): Promise<void> {
    const real = await realpath(folder).catch(() => undefined);
    if (real === undefined || ancestors.includes(real)) return;
    for (const entry of await listFolder(folder)) {
      const path = join(folder, entry.name);
      if (await isFolder(path, entry)) await this.descend(path, steps, [...ancestors, real]);
    }
    await this.follow(folder, steps.slice(1), ancestors);
  }

  private async offer(path: string, entry: Dirent | Stats | undefined): Promise<void> {
    if (entry !== undefined && !(this.filesOnly && (await isFolder(path, entry)))) this.found.push(path);
  }
}

async function listFolder(path: string): Promise<Dirent[]> {
  const entries = await readdir(path, { withFileTypes: true }).catch(() => []);
  return entries.sort((a, b) => compareUtf8(a.name, b.name));
}

async function isFolder(path: string, entry: Dirent | Stats): Promise<boolean> {
  const target = entry.isSymbolicLink() ? await stat(path).catch(() => undefined) : entry;
  return target?.isDirectory() === true;
}
