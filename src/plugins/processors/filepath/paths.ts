// Go's path/filepath: purely lexical, with the separator of this system.
import { basename, isAbsolute, normalize, parse, sep } from "node:path";

function lastSeparator(path: string): number {
  return Math.max(path.lastIndexOf("/"), path.lastIndexOf(sep));
}

export function clean(path: string): string {
  const normal = normalize(path);
  return normal.endsWith(sep) && normal !== parse(normal).root ? normal.slice(0, -1) : normal;
}

export function base(path: string): string {
  return path === "" ? "." : basename(path) || sep;
}

export function directory(path: string): string {
  return clean(path.slice(0, lastSeparator(path) + 1));
}

export function stem(path: string): string {
  const dot = path.lastIndexOf(".");
  return dot > lastSeparator(path) ? path.slice(lastSeparator(path) + 1, dot) : base(path);
}

export function toSlash(path: string): string {
  return path.replaceAll(sep, "/");
}

function partsOf(path: string): string[] {
  return clean(path)
    .split(sep)
    .filter((part) => part !== "" && part !== ".");
}

/** Undefined if the answer would depend on the working directory. */
export function relative(from: string, to: string): string | undefined {
  if (isAbsolute(from) !== isAbsolute(to)) return undefined;
  const [up, down] = [partsOf(from), partsOf(to)];
  let shared = 0;
  while (shared < up.length && up[shared] === down[shared]) shared++;
  if (up[shared] === "..") return undefined;
  return [...up.slice(shared).fill(".."), ...down.slice(shared)].join(sep) || ".";
}
