import { type FSWatcher, statSync, watch } from "node:fs";
import { dirname } from "node:path";
import { type ConfigPlaces, isUrl, listConfigFiles } from "./sources.js";

export interface WatchRules {
  readonly files: "notify" | "poll" | undefined;
  readonly pollMillis: number;
  readonly debounceMillis: number;
  /** Zero leaves URLs unwatched. */
  readonly urlMillis: number;
  onFileChange(): Promise<void>;
  onUrlDue(): Promise<void>;
}

/** An editor saves in several steps, and a half-written config must not be loaded. */
const LEAST_DEBOUNCE_MILLIS = 100;
/** Notifications miss network mounts, new folders and the targets of links. */
const NOTIFY_BACKSTOP_MILLIS = 5000;

/** Watches folders rather than files, so that a file that is replaced by a rename stays watched. Gives a function to stop. */
export function watchConfig(places: ConfigPlaces, rules: WatchRules): () => void {
  const timers: NodeJS.Timeout[] = [];
  const watchers: FSWatcher[] = [];
  let settling: NodeJS.Timeout | undefined;

  if (rules.files !== undefined) {
    // The first look always counts as a change, since a file may have been edited during the start-up.
    let seen = "";
    const look = (): void => {
      const now = fingerprint(places);
      if (now === seen) return;
      seen = now;
      clearTimeout(settling);
      settling = setTimeout(() => void rules.onFileChange(), Math.max(rules.debounceMillis, LEAST_DEBOUNCE_MILLIS));
    };
    timers.push(setInterval(look, rules.files === "poll" ? rules.pollMillis : NOTIFY_BACKSTOP_MILLIS));
    const folders = rules.files === "poll" ? [] : [...places.directories, ...localFiles(places).map(dirname)];
    for (const folder of new Set(folders)) watchers.push(watch(folder, look).on("error", look));
    look();
  }

  if (rules.urlMillis > 0) {
    let fetching: Promise<void> | undefined;
    timers.push(
      setInterval(() => void (fetching ??= rules.onUrlDue().finally(() => (fetching = undefined))), rules.urlMillis),
    );
  }

  return () => {
    for (const timer of [...timers, settling]) clearTimeout(timer);
    for (const watcher of watchers) watcher.close();
  };
}

function localFiles(places: ConfigPlaces): string[] {
  return listConfigFiles(places).filter((place) => !isUrl(place));
}

function fingerprint(places: ConfigPlaces): string {
  try {
    return localFiles(places)
      .map((path) => {
        const { ino, size, ctimeMs } = statSync(path);
        return [path, ino, size, ctimeMs].join();
      })
      .join("\n");
  } catch {
    return "unreadable";
  }
}
