import { readdirSync, readlinkSync } from "node:fs";
import { hostPath, tryList } from "./host-files.js";

export function listPids(): number[] {
  return readdirSync(hostPath("proc"))
    .filter((name) => /^\d+$/.test(name))
    .map(Number)
    .sort((a, b) => a - b);
}

export function tryReadLink(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

/** The inode of each socket descriptor of a process. */
export function socketInodes(pid: number): string[] {
  const folder = hostPath("proc", String(pid), "fd");
  return tryList(folder).flatMap((fd) => /^socket:\[(\d+)\]$/.exec(tryReadLink(`${folder}/${fd}`) ?? "")?.[1] ?? []);
}
