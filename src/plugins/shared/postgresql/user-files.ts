// The files in which PostgreSQL's clients keep passwords and named connections.
import { existsSync, readFileSync } from "node:fs";
import { decodeText, UTF8 } from "../../../plugin/text-decoding.js";

function linesOf(path: string): string[] {
  // Bad bytes matter only in a value that is used: see `readable`.
  const lines = decodeText(readFileSync(path), UTF8, () => {})
    .toString()
    .split(/[\r\n]/);
  return lines.map((line) => line.trim()).filter((line) => line !== "" && !line.startsWith("#"));
}

function readable(path: string, value: string): string {
  if (value.includes("\uFFFD")) throw new Error(`${path} has a value that is not UTF-8: save the file as UTF-8`);
  return value;
}

/** From the first line of `host:port:database:user:password` that fits. `*` fits anything. */
export function passwordFromFile(path: string, login: readonly string[]): string | undefined {
  if (!existsSync(path)) return undefined;
  for (const line of linesOf(path)) {
    const parts = Array.from(`${line}:`.matchAll(/((?:[^\\:]|\\.)*):/gy), ([, part]) => part!.replace(/\\(.)/g, "$1"));
    if (parts.length === 5 && login.every((wanted, i) => parts[i] === "*" || parts[i] === wanted))
      return readable(path, parts[4]!);
  }
  return undefined;
}

export function serviceSettings(path: string, service: string): [key: string, value: string][] {
  const lines = linesOf(path);
  const start = lines.indexOf(`[${service}]`);
  if (start < 0) throw new Error(`${path} has no service "${service}"`);
  const end = lines.findIndex((line, i) => i > start && line.startsWith("["));
  return lines.slice(start + 1, end < 0 ? undefined : end).map((line) => {
    const equals = line.indexOf("=");
    if (equals < 0) throw new Error(`${path} has a line without "=" in the service "${service}"`);
    return [line.slice(0, equals).trim().toLowerCase(), readable(path, line.slice(equals + 1).trim())];
  });
}
