import type { BigIntStats } from "node:fs";
import { stat } from "node:fs/promises";
import type { Json } from "../../../plugin/context.js";
import type { InputContext } from "../../../plugin/contracts.js";
import { describeError, errorCode } from "../../../plugin/errors.js";
import { Cursor } from "./cursor.js";
import { Openings } from "./openings.js";
import type { Tailing } from "./options.js";
import { findRotated, isSameFile, openFile } from "./positions.js";

/** A writer goes on in a renamed file until it is told to reopen its log. */
export const ROTATION_GRACE_MILLIS = 5000;

/** Keeps a cursor on each regular file, through rotations. Its methods must not run at once. */
export class Follower {
  readonly openings: Openings;
  private readonly tailing: Tailing;
  private readonly context: InputContext;
  /** A rotated file comes before its successor. */
  private cursors: Cursor[] = [];
  /** Closed, with batches that are not settled. */
  private draining: Cursor[] = [];
  /** Paths whose file was rotated away, with no successor yet. */
  private readonly vacant = new Set<string>();
  private readonly failing = new Set<string>();

  constructor(tailing: Tailing) {
    this.tailing = tailing;
    this.context = tailing.format.context;
    this.openings = new Openings(tailing);
  }

  saveState(): Json {
    return this.openings.save([...this.draining, ...this.cursors].map((cursor) => cursor.position()));
  }

  /** Follows those of the paths that it does not follow yet. */
  async include(paths: readonly string[]): Promise<void> {
    for (const cursor of this.cursors) await this.guard(cursor.path, () => this.inspect(cursor));
    const followed = new Set(this.cursors.filter((cursor) => !cursor.isRotated).map((cursor) => cursor.path));
    const wanted = new Set(paths);
    for (const path of this.failing) if (!wanted.has(path)) this.failing.delete(path);
    for (const path of wanted) if (!followed.has(path)) await this.guard(path, () => this.open(path));
    this.openings.noteSearch();
  }

  /** Gives each file a turn. True if any may have more. */
  async readOnce(): Promise<boolean> {
    const busyPaths = new Set<string>();
    for (const cursor of this.cursors.slice()) {
      if (busyPaths.has(cursor.path)) continue;
      if ((await this.guard(cursor.path, () => this.advance(cursor))) === true) busyPaths.add(cursor.path);
      await this.context.ready();
    }
    for (const path of this.vacant) if ((await this.guard(path, () => this.open(path))) === true) busyPaths.add(path);
    this.draining = this.draining.filter((cursor) => {
      if (cursor.ledger.isIdle && !cursor.isGone) this.openings.remember(cursor.position());
      return !cursor.ledger.isIdle;
    });
    return busyPaths.size > 0;
  }

  /** Reads what the files hold now, without chasing a writer that is faster. */
  async catchUp(): Promise<void> {
    const goals = new Map<Cursor, number>();
    const isBehind = (cursor: Cursor): boolean => {
      if (goals.has(cursor)) return !cursor.isExhausted && cursor.offset < goals.get(cursor)!;
      goals.set(cursor, cursor.size);
      return true;
    };
    while ((await this.readOnce()) && this.cursors.filter(isBehind).length > 0);
  }

  async closeAll(): Promise<void> {
    const { log, isOneShot } = this.context;
    for (const cursor of this.cursors.slice()) {
      if (isOneShot && cursor.offset < cursor.size && cursor.isExhausted)
        log.warn(`The last line of "${cursor.path}" has no line end (LF) yet, so it was not read`);
      await this.guard(cursor.path, () => this.close(cursor));
    }
  }

  /** Notices a rotation, and gives the state of the open file. */
  private async inspect(cursor: Cursor): Promise<BigIntStats> {
    if (!cursor.isRotated) {
      const current = await stat(cursor.path, { bigint: true }).catch(() => undefined);
      if (current !== undefined && isSameFile(current, cursor.file.stats)) return current;
      this.retire(cursor);
      this.vacant.add(cursor.path);
      this.openings.noteRotation(cursor.path);
    }
    return cursor.file.handle.stat({ bigint: true });
  }

  private retire(cursor: Cursor): void {
    cursor.isRotated = true;
    cursor.lastActive = this.context.clock.millis();
  }

  private async advance(cursor: Cursor): Promise<boolean> {
    const stats = await this.inspect(cursor);
    cursor.isGone = stats.nlink === 0n;
    const result = await cursor.read(stats);
    if (result === "advanced") this.failing.delete(cursor.path);
    if (result === "truncated") await this.startOver(cursor);
    if (result !== "waiting") return true;
    if (!cursor.isExhausted) return false;
    const quietMillis = this.context.clock.millis() - cursor.lastActive;
    if (quietMillis >= cursor.entries.timeoutMillis) await cursor.release();
    if (!cursor.isRotated || quietMillis < ROTATION_GRACE_MILLIS) return false;
    await cursor.readRest();
    await cursor.release();
    // It stays open until then, in case its lines have to be read again.
    if (cursor.ledger.isIdle) await this.close(cursor);
    return false;
  }

  /** True if the path has a new cursor. */
  private async open(path: string): Promise<boolean> {
    const isExpected = this.cursors.some((cursor) => cursor.path === path);
    if (!isExpected) this.vacant.delete(path);
    const file = await openFile(path);
    this.vacant.delete(path);
    const renamed = this.cursors.find((cursor) => cursor.isRotated && isSameFile(cursor.file.stats, file.stats));
    try {
      if (renamed === undefined) {
        const isOpen = ({ stats }: typeof file): boolean =>
          this.cursors.some((each) => isSameFile(each.file.stats, stats));
        this.cursors.push(...(await this.openings.open(path, file, isOpen)));
        this.context.log.debug(`Following "${path}"`);
        return true;
      }
    } catch (error) {
      await file.handle.close();
      throw error;
    }
    await file.handle.close();
    // It keeps its old name in the tag until the lines from before the rename are read.
    if (renamed.isExhausted || renamed.path === path) Object.assign(renamed, { path, isRotated: false });
    return false;
  }

  /** The file was emptied. What was not read of it may be in a copy. */
  private async startOver(cursor: Cursor): Promise<void> {
    const { path, isRotated } = cursor;
    const file = isRotated ? undefined : await openFile(path);
    const copy = isRotated ? undefined : await findRotated(cursor.position(cursor.offset));
    if (copy === undefined) {
      if (cursor.size > cursor.offset)
        this.context.log.warn(`"${path}" was truncated with ${cursor.size - cursor.offset} bytes unread`);
      cursor.isGone = true;
      await this.close(cursor);
    } else {
      await cursor.moveTo(copy);
      cursor.size = Number(copy.stats.size);
      this.retire(cursor);
    }
    if (file !== undefined) this.cursors.push(new Cursor(this.tailing, path, file, 0, cursor));
  }

  private async close(cursor: Cursor): Promise<void> {
    this.cursors = this.cursors.filter((each) => each !== cursor);
    this.draining.push(cursor);
    await cursor.file.handle.close();
    await cursor.release();
  }

  /** A failure costs only its file, is reported once, and is tried again. */
  private async guard<T>(path: string, action: () => Promise<T>): Promise<T | undefined> {
    try {
      return await action();
    } catch (error) {
      if (errorCode(error) === "ENOENT" || this.failing.has(path)) return undefined;
      this.failing.add(path);
      this.context.error(new Error(`could not read "${path}": ${describeError(error)}`));
      return undefined;
    }
  }
}
