import type { Json } from "../../../plugin/context.js";
import { Cursor } from "./cursor.js";
import type { Tailing } from "./options.js";
import { continues, decodeState, findRotated, type OpenFile, type Position } from "./positions.js";

export const MAX_CLOSED_FILES = 10_000;
const GZIP_START = Buffer.from([0x1f, 0x8b]);

/** Decides where reading starts in each file, and remembers the files that are not open. */
export class Openings {
  closed: Position[] = [];
  /** A file that turns up later is new, and is read whole. */
  isFirstSearch = true;
  private readonly tailing: Tailing;
  private readonly rule: NonNullable<Tailing["options"]["initial_read_offset"]>;
  private readonly startMillis: number;
  /** Saved positions whose path holds another file, or none, by now. */
  private readonly rotatedPaths = new Set<string>();

  constructor(tailing: Tailing) {
    const { pipe, initial_read_offset, from_beginning } = tailing.options;
    this.tailing = tailing;
    this.rule = pipe ? "beginning" : (initial_read_offset ?? (from_beginning ? "beginning" : "saved-or-end"));
    this.startMillis = tailing.format.context.clock.millis();
  }

  restore(state: Json): void {
    const positions = decodeState(state);
    this.closed = this.rule.startsWith("saved") ? positions : [];
  }

  remember(position: Position): void {
    if (this.closed.push(position) > MAX_CLOSED_FILES) this.closed.shift();
  }

  /** The path's file is gone, so the next one there is new. */
  noteRotation(path: string): void {
    if (this.rotatedPaths.size < MAX_CLOSED_FILES) this.rotatedPaths.add(path);
  }

  /** The cursor for a file, after one for what is left of the file that had its path before, if there is any. */
  async open(path: string, file: OpenFile, isOpen: (file: OpenFile) => boolean): Promise<Cursor[]> {
    const inode = String(file.stats.ino);
    const own =
      this.closed.findLast((each) => each.path === path && continues(file, each)) ??
      this.closed.findLast((each) => each.inode === inode && continues(file, each));
    const former = this.closed.filter((each) => each.path === path && each !== own);
    const cursors: Cursor[] = [];
    for (const position of this.isFirstSearch ? former : []) {
      const rotated = await findRotated(position);
      if (rotated === undefined) continue;
      if (isOpen(rotated)) await rotated.handle.close();
      else cursors.push(Object.assign(new Cursor(this.tailing, path, rotated, position.offset), { isRotated: true }));
    }
    const cursor = new Cursor(this.tailing, path, file, own?.offset ?? 0);
    const isSuccessor = this.rotatedPaths.delete(path) || former.length > 0;
    if (own === undefined && (isCompressed(file) || !(isSuccessor || this.readsWhole(file)))) await cursor.skipToEnd();
    this.closed = this.closed.filter((each) => each !== own && !(this.isFirstSearch && each.path === path));
    return [...cursors, cursor];
  }

  private readsWhole({ stats }: OpenFile): boolean {
    if (this.rule !== "saved-or-end") return this.rule !== "end";
    return !this.isFirstSearch && stats.mtimeMs >= this.startMillis;
  }
}

function isCompressed({ head }: OpenFile): boolean {
  return head.subarray(0, GZIP_START.length).equals(GZIP_START);
}
