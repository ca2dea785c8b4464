import { type FSWatcher, watch } from "node:fs";
import { basename, dirname, join } from "node:path";

/** Hears from the system when a file changes or is replaced. It may miss changes, so it only shortens a poll. */
export class FolderWatch {
  private readonly watchers = new Map<string, FSWatcher>();
  private readonly onChange: () => void;
  private paths = new Set<string>();

  constructor(onChange: () => void) {
    this.onChange = onChange;
  }

  watchOnly(paths: readonly string[]): void {
    const folders = new Set(paths.map((path) => dirname(path)));
    this.paths = new Set(paths.map((path) => join(dirname(path), basename(path))));
    for (const folder of this.watchers.keys()) if (!folders.has(folder)) this.drop(folder);
    for (const folder of folders) if (!this.watchers.has(folder)) this.add(folder);
  }

  private add(folder: string): void {
    try {
      const watcher = watch(folder, (_, name) => {
        if (name === null || this.paths.has(join(folder, name))) this.onChange();
      });
      this.watchers.set(folder, watcher);
      watcher.on("error", () => this.drop(folder));
    } catch {
      // The system is out of watches, or the folder is gone: polling remains.
    }
  }

  private drop(folder: string): void {
    this.watchers.get(folder)?.close();
    this.watchers.delete(folder);
  }
}
