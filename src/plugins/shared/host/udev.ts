import { statSync } from "node:fs";
import { join } from "node:path";
import { pairsOf, tryReadText } from "./host-files.js";

export interface DeviceNumbers {
  readonly major: bigint;
  readonly minor: bigint;
}

export function deviceNumbers(devicePath: string): DeviceNumbers | undefined {
  try {
    const { rdev } = statSync(devicePath, { bigint: true });
    return {
      major: ((rdev >> 8n) & 0xfffn) | ((rdev >> 32n) & 0xfffff000n),
      minor: (rdev & 0xffn) | ((rdev >> 12n) & 0xffffff00n),
    };
  } catch {
    return undefined;
  }
}

/** What udev knows of a block device, with its links as DEVLINKS. Undefined if it has no record of it. */
export function udevProperties(name: string, devFolder: string, runFolder: string): Map<string, string> | undefined {
  const numbers = deviceNumbers(join(devFolder, name));
  if (numbers === undefined) return undefined;
  const record =
    tryReadText(join(runFolder, "udev/data", `b${numbers.major}:${numbers.minor}`)) ??
    tryReadText(join(devFolder, ".udev/db", `block:${name}`));
  if (record === undefined) return undefined;
  const entries = (kind: string): string[] =>
    record.split("\n").flatMap((line) => (line.startsWith(kind) ? [line.slice(kind.length)] : []));
  const properties = pairsOf(entries("E:").join("\n"), "=");
  const links = entries("S:").map((link) => `/dev/${link}`);
  return links.length === 0 ? properties : properties.set("DEVLINKS", links.join(" "));
}
