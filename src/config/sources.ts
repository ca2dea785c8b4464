import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import type { Logger } from "../plugin/context.js";
import { describeError } from "../plugin/errors.js";
import type { ConfigSource } from "./diagnostics.js";

export interface ConfigPlaces {
  /** Files and URLs. */
  readonly files: readonly string[];
  readonly directories: readonly string[];
  /** How often to try a URL again. -1 is for ever. */
  readonly urlRetries: number;
}

const MAX_CONFIG_BYTES = 16 * 1024 * 1024;
const SYSTEM_FILE = "/etc/telegraf/telegraf.conf";
const SYSTEM_DIRECTORY = "/etc/telegraf/telegraf.d";

export function isUrl(place: string): boolean {
  return /^\w+:\/\//.test(place);
}

/** The files and URLs to read: those given, or else the ones where Telegraf looks. */
export function listConfigFiles({ files, directories }: ConfigPlaces): string[] {
  if (files.length + directories.length > 0) return [...files, ...directories.flatMap(listDirectory)];
  const personal = [process.env.TELEGRAF_CONFIG_PATH ?? "", join(homedir(), ".telegraf", "telegraf.conf")];
  const first = personal.find((place) => isUrl(place) || existsSync(place));
  if (first !== undefined) return [first];
  return [
    ...(existsSync(SYSTEM_FILE) ? [SYSTEM_FILE] : []),
    ...(existsSync(SYSTEM_DIRECTORY) ? listDirectory(SYSTEM_DIRECTORY) : []),
  ];
}

function listDirectory(directory: string): string[] {
  try {
    return filesBelow(directory);
  } catch (error) {
    throw new Error(`cannot read the config directory ${directory}: ${describeError(error)}`);
  }
}

/** Kubernetes mounts each file twice: once as a link, once in a folder that starts with two dots. */
function filesBelow(directory: string): string[] {
  return readdirSync(directory, { withFileTypes: true })
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(directory, entry.name);
      if (entry.isDirectory()) return entry.name.startsWith("..") ? [] : filesBelow(path);
      return /.\.conf$/.test(entry.name) ? [path] : [];
    });
}

export async function readConfigSources(places: ConfigPlaces, log: Logger): Promise<ConfigSource[]> {
  const sources: ConfigSource[] = [];
  for (const place of listConfigFiles(places)) {
    // A query may hold a key.
    const name = isUrl(place) ? place.replace(/\?.*/, "").replace(/\/\/[^/]*@/, "//") : place;
    try {
      const bytes = isUrl(place)
        ? await (await import("./fetch.js")).fetchConfig(place, MAX_CONFIG_BYTES, places.urlRetries, log)
        : readFile(place);
      sources.push({
        name,
        text: decodeConfig(bytes),
        directory: isUrl(place) ? process.cwd() : dirname(resolve(place)),
      });
    } catch (error) {
      throw new Error(`cannot read the config ${name}: ${describeError(error)}`);
    }
  }
  return sources;
}

function readFile(path: string): Buffer {
  const stats = statSync(path);
  if (stats.isDirectory()) throw new Error("it is a folder; use --config-directory");
  if (stats.size > MAX_CONFIG_BYTES) throw new Error(`it is larger than ${MAX_CONFIG_BYTES} bytes`);
  return readFileSync(path);
}

/** TOML begins with ASCII, so a zero byte gives UTF-16 away even without a byte-order mark. */
export function decodeConfig(bytes: Buffer): string {
  const isLittle = (bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0;
  const isBig = (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0;
  const text = new TextDecoder(isBig ? "utf-16be" : isLittle ? "utf-16le" : "utf-8")
    .decode(bytes)
    .replace(/\r\n?/g, "\n");
  const damaged = text.split("\n").findIndex((line) => line.replace(/(?:^|\s)#[^"']*$|^\s*#.*/, "").includes("\ufffd"));
  if (damaged >= 0) throw new Error(`line ${damaged + 1} has bytes that are not UTF-8; save the file as UTF-8`);
  return text;
}
