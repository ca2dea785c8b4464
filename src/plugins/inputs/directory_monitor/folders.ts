import type { Stats } from "node:fs";
import { copyFile, lstat, mkdir, open, readdir, rename, unlink, utimes } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { compareUtf8 } from "../../../metric/text-order.js";
import { errorCode } from "../../../plugin/errors.js";
import type { MonitorOptions } from "./options.js";

export async function makeFolder(path: string): Promise<void> {
  await mkdir(path, { recursive: true, mode: 0o750 });
}

/** The chosen files in order, as paths from `directory`. */
export async function* listFiles(options: MonitorOptions, within = ""): AsyncGenerator<string> {
  const folder = join(options.directory, within);
  const destinations = [options.finished_directory, options.error_directory].filter((path) => path !== "");
  if (within !== "" && destinations.some((path) => resolve(path) === resolve(folder))) return;
  const entries = await readdir(folder, { withFileTypes: true }).catch((cause: unknown) => {
    if (within !== "" && errorCode(cause) === "ENOENT") return [];
    throw new Error(`could not list "${folder}"`, { cause });
  });
  for (const entry of entries.sort((a, b) => compareUtf8(a.name, b.name))) {
    const name = join(within, entry.name);
    if (entry.isDirectory()) {
      if (options.recursive) yield* listFiles(options, name);
    } else if (isChosen(options, name)) yield name;
  }
}

function isChosen({ directory, recursive, files_to_monitor, files_to_ignore }: MonitorOptions, name: string): boolean {
  // Telegraf's patterns see the path with the text of `directory` cut out, which usually leaves a slash in front.
  const subject = recursive ? join(directory, name).replace(directory === "." ? "" : directory, "") : `/${name}`;
  const isWanted = files_to_monitor.length === 0 || files_to_monitor.some((regex) => regex.test(subject));
  return isWanted && !files_to_ignore.some((regex) => regex.test(subject));
}

export async function moveFile(from: string, to: string, times: Pick<Stats, "atimeMs" | "mtimeMs">): Promise<void> {
  await makeFolder(dirname(to));
  if ((await lstat(from)).isSymbolicLink() || !(await tryRename(from, to))) {
    await copyFile(from, to);
    const copy = await open(to, "r");
    await copy.sync().finally(() => copy.close());
    await unlink(from);
  }
  await utimes(to, times.atimeMs / 1000, times.mtimeMs / 1000).catch((error: unknown) => {
    // Only a file's owner may set its times, and a rename keeps the owner.
    if (errorCode(error) !== "EPERM") throw error;
  });
}

/** False if the two lie on different file systems. */
async function tryRename(from: string, to: string): Promise<boolean> {
  try {
    await rename(from, to);
    return true;
  } catch (error) {
    if (errorCode(error) === "EXDEV") return false;
    throw error;
  }
}
