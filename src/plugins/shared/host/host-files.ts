// The kernel's own files answer at once, so they are read synchronously, which costs the least.
import { readdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import type { Logger } from "../../../plugin/context.js";
import type { Input } from "../../../plugin/contracts.js";

export type HostFolder = "proc" | "sys" | "etc" | "var" | "run" | "dev";

/** A path under one of the host's folders, which HOST_PROC and its kin move for an agent in a container. */
export function hostPath(folder: HostFolder, ...names: string[]): string {
  return join(process.env[`HOST_${folder.toUpperCase()}`] || `/${folder}`, ...names);
}

export function hasProcFiles(): boolean {
  return process.platform === "linux" || Boolean(process.env.HOST_PROC);
}

/** Stands in for an input that needs Linux, so that one config loads everywhere. */
export function unavailableInput(log: Logger): Input {
  log.warn(`This input needs Linux, and collects nothing on ${process.platform}`);
  return { gather() {} };
}

export function readText(path: string): string {
  return readFileSync(path, "utf8").trim();
}

export function tryReadText(path: string): string | undefined {
  try {
    return readText(path);
  } catch {
    return undefined;
  }
}

export function tryList(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

export function tryRealPath(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

/** The words of each line. */
export function rowsOf(text: string): string[][] {
  return text.split("\n").map((line) => line.trim().split(/\s+/));
}

/** The `key<separator>value` lines of a text, trimmed. */
export function pairsOf(text: string, separator: string): Map<string, string> {
  const pairs = new Map<string, string>();
  for (const line of text.split("\n")) {
    const at = line.indexOf(separator);
    if (at > 0) pairs.set(line.slice(0, at).trim(), line.slice(at + 1).trim());
  }
  return pairs;
}

/** Exact, since counters pass 2^53. `path` names the file in the error. */
export function parseInteger(word: string | undefined, path: string): bigint {
  if (word === undefined || !/^-?\d+$/.test(word)) throw new Error(`${path}: "${word ?? ""}" is not a whole number`);
  return BigInt(word);
}

export function percent(part: bigint, whole: bigint): number {
  return whole === 0n ? 0 : (Number(part) / Number(whole)) * 100;
}

/** Looks up the lines of a meminfo file, in bytes where they have a unit. */
export function readMeminfo(path: string): (key: string) => bigint | undefined {
  const lines = pairsOf(readText(path), ":");
  return (key) => {
    const [amount, unit] = lines.get(key)?.split(" ") ?? [];
    return amount === undefined ? undefined : parseInteger(amount, path) * (unit === "kB" ? 1024n : 1n);
  };
}

/** The settings of each logical processor in cpuinfo. */
export function readProcessors(): Map<string, string>[] {
  return (tryReadText(hostPath("proc", "cpuinfo")) ?? "")
    .split(/^(?=processor\s*:\s*\d+\s*$)/im)
    .map((block) => pairsOf(block, ":"))
    .filter((settings) => /^\d+$/.test(settings.get("processor") ?? ""));
}
