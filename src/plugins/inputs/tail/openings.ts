import type { Json } from "../../../plugin/context.js";
import { Cursor } from "./cursor.js";
import type { Tailing } from "./options.js";
import { continues, decodeState, encodeState, findRotated, type OpenFile, type Position } from "./positions.js";

export const MAX_CLOSED_FILES = 10_000;
const GZIP_START = Buffer.from([0x1f, 0x8b]);
/** File times come from a coarser clock. */
const FILE_CLOCK_SLACK_MILLIS = 20;

/** Decides where reading starts in each file, and remembers the files that are not open. */
export class Openings {
  private readonly tailing: Tailing;
  private readonly rule: NonNullable<Tailing["options"]["initial_read_offset"]>;
  private readonly startMillis: number;
  /** A file made since then is new, and is read whole. Undefined until the first files have been found. */
  private knownSince: number | undefined;
  /** Positions from the last run, whose files have not turned up yet. */
  private restored: Position[] = [];
  private closed: Position[] = [];
  /** Paths that have held a followed file, so that another one there is its successor. */
  private readonly usedPaths = new Set<string>();

  constructor(tailing: Tailing) {
    const { pipe, initial_read_offset, from_beginning } = tailing.options;
    this.tailing = tailing;
    this.rule = pipe ? "beginning" : (initial_read_offset ?? (from_beginning ? "beginning" : "saved-or-end"));
    this.startMillis = tailing.format.context.clock.millis();
  }

  save(open: readonly Position[]): Json {
    const idle = [...this.restored, ...this.closed].slice(-MAX_CLOSED_FILES);
    return encodeState({ since: this.startMillis, files: [...idle, ...open] });
  }

  restore(state: Json): void {
    const { since, files } = decodeState(state);
    if (!this.rule.startsWith("saved")) return;
    this.knownSince = since;
    this.restored = [...files];
    for (const { path } of files) this.usedPaths.add(path);
  }

  noteSearch(): void {
    this.knownSince ??= this.startMillis;
  }

  remember(position: Position): void {
    if (this.closed.push(position) > MAX_CLOSED_FILES) this.closed.shift();
  }

  noteRotation(path: string): void {
    if (this.usedPaths.add(path).size > 2 * MAX_CLOSED_FILES)
      this.usedPaths.delete(this.usedPaths.values().next().value!);
  }

  /** The cursor for a file, after those for what is left of the files that had its path in the last run. */
  async open(path: string, file: OpenFile, isOpen: (file: OpenFile) => boolean): Promise<Cursor[]> {
    const isOwn = (position: Position): boolean => hasInode(file, position) && continues(file, position);
    let own = this.closed.findLast(isOwn) ?? this.restored.findLast(isOwn);
    const cursors: Cursor[] = [];
    for (const position of this.restored.filter((each) => each.path === path && each !== own)) {
      const rotated = await findRotated(position);
      // Inodes change when a folder is restored or mounted anew, while the text stays.
      if (own === undefined && continues(file, position) && !(rotated && hasInode(rotated, position))) own = position;
      if (rotated === undefined || own === position || isOpen(rotated)) await rotated?.handle.close();
      else cursors.push(Object.assign(new Cursor(this.tailing, path, rotated, position.offset), { isRotated: true }));
    }
    const cursor = new Cursor(this.tailing, path, file, own?.offset ?? 0);
    const readsWhole = this.usedPaths.delete(path) || this.readsWhole(file);
    if (own === undefined && (isCompressed(file) || !readsWhole)) await cursor.skipToEnd();
    this.restored = this.restored.filter((each) => each !== own && each.path !== path);
    this.closed = this.closed.filter((each) => each !== own);
    return [...cursors, cursor];
  }

  private readsWhole({ stats: { birthtimeMs, mtimeMs } }: OpenFile): boolean {
    if (this.rule !== "saved-or-end") return this.rule !== "end";
    const since = (this.knownSince ?? Infinity) - FILE_CLOCK_SLACK_MILLIS;
    return mtimeMs >= since && (birthtimeMs === 0n || birthtimeMs >= since);
  }
}

function hasInode({ stats }: OpenFile, { inode }: Position): boolean {
  return String(stats.ino) === inode;
}

function isCompressed({ head }: OpenFile): boolean {
  return head.subarray(0, GZIP_START.length).equals(GZIP_START);
}
