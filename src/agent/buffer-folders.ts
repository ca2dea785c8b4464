import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { isDiskFull, syncFolder, writeAtomically } from "../buffer/files.js";
import { lockFolder } from "../buffer/folder-lock.js";
import { identityOf, isIdentity, matchIdentities, type PluginIdentity } from "../config/identity.js";
import type { Logger } from "../plugin/context.js";
import { describeError, errorCode } from "../plugin/errors.js";
import type { OutputStage } from "./output-stage.js";

const FORMAT_VERSION = 1;
const OWNER_FILE = "owner.json";

interface Folder {
  readonly path: string;
  readonly owner: PluginIdentity;
}

/** Gives each output with a disk buffer its folder, which it finds again after its options are edited. */
export class BufferFolders {
  private readonly log: Logger;
  private readonly locks = new Map<string, () => void>();

  constructor(log: Logger) {
    this.log = log;
  }

  /** Sets `diskFolder` on the outputs that need one and have none. `namedRoots` may hold backlogs of other times. */
  async assign(outputs: readonly OutputStage[], namedRoots: readonly string[]): Promise<void> {
    const roots = new Set(outputs.flatMap(({ diskRoot }) => (diskRoot === undefined ? [] : resolve(diskRoot))));
    for (const root of new Set([...this.locks.keys(), ...namedRoots.map((each) => resolve(each))]))
      if (!roots.has(root)) this.reportUnused(root);
    this.release((root) => !roots.has(root));
    for (const root of roots) {
      const tenants = outputs.filter(({ diskRoot }) => diskRoot !== undefined && resolve(diskRoot) === root);
      const newcomers = tenants.filter(({ diskFolder }) => diskFolder === undefined);
      mkdirSync(root, { recursive: true, mode: 0o700 });
      if (!this.locks.has(root)) this.locks.set(root, await lockFolder(root));
      const vacant = this.foldersIn(root).filter(({ path }) => !outputs.some(({ diskFolder }) => diskFolder === path));
      const matches = matchIdentities(
        newcomers.map(({ config }) => identityOf(config)),
        vacant.map(({ owner }) => owner),
      );
      for (const output of tenants) {
        const match = vacant[matches[newcomers.indexOf(output)] ?? -1];
        await claim(output, output.diskFolder ?? match?.path ?? freshPath(root, output));
      }
      await syncFolder(root);
      for (const [i, folder] of vacant.entries())
        if (!matches.includes(i) && !this.reportOrphan(folder)) rmSync(folder.path, { recursive: true });
    }
  }

  release(shouldRelease: (root: string) => boolean = () => true): void {
    for (const [root, unlock] of this.locks) {
      if (!shouldRelease(root)) continue;
      unlock();
      this.locks.delete(root);
    }
  }

  private reportUnused(root: string): void {
    try {
      for (const folder of this.foldersIn(root)) this.reportOrphan(folder);
    } catch (error) {
      if (errorCode(error) !== "ENOENT") this.log.warn(`Cannot look for backlogs in ${root}: ${describeError(error)}`);
    }
  }

  private foldersIn(root: string): Folder[] {
    return readdirSync(root, { withFileTypes: true })
      .filter((entry) => entry.isDirectory() && entry.name !== "lost+found")
      .map(({ name }) => join(root, name))
      .sort((a, b) => a.length - b.length || (a < b ? -1 : 1))
      .flatMap((path) => {
        const owner = this.ownerOf(path);
        return owner === undefined ? [] : [{ path, owner }];
      });
  }

  private ownerOf(path: string): PluginIdentity | undefined {
    const names = readdirSync(path);
    const stored = names.includes(OWNER_FILE) ? parseOwner(readFileSync(join(path, OWNER_FILE), "utf8")) : undefined;
    if (stored?.version === FORMAT_VERSION) return stored;
    // The folder's name still says which kind of output the backlog is for.
    const plugin = /^outputs\.\w+(?=-\d+$)/.exec(basename(path))?.[0];
    if (stored === undefined && plugin !== undefined) return { plugin, alias: "", id: "", options: [] };
    if (stored !== undefined) this.log.warn(`${path} holds a buffer of a newer Tickwire; it is left untouched`);
    else if (names.some((name) => /^\d{20}/.test(name)))
      this.log.warn(`${path} holds a buffer of Telegraf's; it is left untouched, so run Telegraf to deliver it`);
    return undefined;
  }

  /** Gives whether it holds a backlog. */
  private reportOrphan({ path, owner }: Folder): boolean {
    const bytes = readdirSync(path).reduce(
      (sum, name) => sum + (name.endsWith(".log") ? statSync(join(path, name)).size : 0),
      0,
    );
    if (bytes === 0) return false;
    const alias = owner.alias === "" ? "" : ` with alias = "${owner.alias}"`;
    this.log.warn(
      `${path} holds an orphaned backlog of ${bytes} bytes; to deliver it, configure ${owner.plugin}${alias} with a disk buffer`,
    );
    return true;
  }
}

function parseOwner(text: string): (PluginIdentity & { version?: unknown }) | undefined {
  try {
    const stored: unknown = JSON.parse(text);
    return isIdentity(stored) ? stored : undefined;
  } catch {
    return undefined;
  }
}

function freshPath(root: string, { config }: OutputStage): string {
  const stem = join(root, `outputs.${config.name.replace(/\W/g, "_")}`);
  let number = 1;
  while (existsSync(`${stem}-${number}`)) number++;
  return `${stem}-${number}`;
}

async function claim(output: OutputStage, path: string): Promise<void> {
  mkdirSync(path, { recursive: true, mode: 0o700 });
  const [file, text] = [
    join(path, OWNER_FILE),
    `${JSON.stringify({ version: FORMAT_VERSION, ...identityOf(output.config) })}\n`,
  ];
  try {
    if (!existsSync(file) || readFileSync(file, "utf8") !== text) await writeAtomically(file, text);
  } catch (error) {
    // An agent has to start on a full disk, to empty it.
    if (!isDiskFull(error)) throw error;
    output.log.warn(`Cannot update ${file}: ${describeError(error)}`);
  }
  output.diskFolder = path;
}
