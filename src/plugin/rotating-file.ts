import * as fs from "node:fs";
import { join, parse } from "node:path";
import type { Clock } from "./clock.js";

export interface RotationOptions {
  /** Rotate once the file is this old. 0 is never. */
  readonly intervalMillis: number;
  /** Rotate once the file is this large. 0 is never. */
  readonly maxBytes: number;
  /** How many rotated files to keep. A negative number keeps all. */
  readonly maxArchives: number;
  readonly clock: Clock;
  /** Told when a rotation fails. Writing goes on in the same file. */
  readonly onRotationError?: ((error: Error) => void) | undefined;
}

const FILE_MODE = 0o644;
const RETRY_MILLIS = 60_000;
/** The date, the Unix time, and a count from the second archive of one second on. */
const STAMP = /^\.\d{4}-\d\d-\d\d-\d+(_\d+)?$/;

/** Appends to a file, and renames it to `NAME.DATE-UNIXTIME.EXT` when it is too old or too large. */
export class RotatingFile {
  private readonly path: string;
  private readonly options: RotationOptions;
  private fd: number | undefined;
  private size = 0;
  private startedAt = 0;
  private retryAt = -Infinity;
  private lastArchive = { stamp: "", count: 0 };

  /** Opens the file, and throws if it cannot. */
  constructor(path: string, options: RotationOptions) {
    this.path = path;
    this.options = options;
    this.open();
    this.rotateIfDue();
  }

  /** How many more bytes make the file rotate. */
  get room(): number {
    const left = this.options.maxBytes - this.size;
    return left > 0 ? left : Infinity;
  }

  /** Writes all of the bytes, or throws and leaves none of them. */
  write(bytes: Uint8Array): void {
    const fd = this.fd ?? this.open();
    let written = 0;
    try {
      while (written < bytes.length) written += fs.writeSync(fd, bytes, written);
    } catch (error) {
      // Half a line, left by a full disk, would spoil the line that follows it.
      if (written > 0 && fs.fstatSync(fd).isFile()) fs.ftruncateSync(fd, fs.fstatSync(fd).size - written);
      throw error;
    }
    this.size += written;
    this.rotateIfDue();
  }

  close(): void {
    if (this.fd === undefined) return;
    this.rotateIfDue();
    this.closeDescriptor();
  }

  private open(): number {
    const fd = (this.fd = fs.openSync(this.path, "a", FILE_MODE));
    const { size, mtimeMs } = fs.fstatSync(fd);
    this.size = size;
    // An old file counts from its last change, so that frequent restarts do not put rotation off.
    this.startedAt = Math.min(size > 0 ? mtimeMs : Infinity, this.options.clock.millis());
    return fd;
  }

  private closeDescriptor(): void {
    const { fd } = this;
    this.fd = undefined;
    if (fd !== undefined) fs.closeSync(fd);
  }

  private rotateIfDue(): void {
    const { intervalMillis, maxBytes, clock, onRotationError } = this.options;
    const now = clock.millis();
    const isDue =
      (maxBytes > 0 && this.size >= maxBytes) || (intervalMillis > 0 && now > this.startedAt + intervalMillis);
    if (!isDue || this.size === 0 || now < this.retryAt) return;
    try {
      this.closeDescriptor();
      // A device such as /dev/null must keep its name, and a file that someone removed has none.
      if (fs.statSync(this.path, { throwIfNoEntry: false })?.isFile() === true) {
        fs.renameSync(this.path, this.nextArchivePath(now));
      }
      this.open();
      this.removeOldArchives();
    } catch (cause) {
      this.retryAt = now + RETRY_MILLIS;
      onRotationError?.(new Error(`could not rotate "${this.path}"`, { cause }));
    }
  }

  private nextArchivePath(now: number): string {
    const { dir, name, ext } = parse(this.path);
    const localDate = new Date(now - new Date(now).getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
    const stamp = `${localDate}-${Math.floor(now / 1000)}`;
    for (let count = this.lastArchive.stamp === stamp ? this.lastArchive.count + 1 : 0; ; count++) {
      const path = join(dir, `${name}.${stamp}${count === 0 ? "" : `_${String(count).padStart(6, "0")}`}${ext}`);
      this.lastArchive = { stamp, count };
      if (!fs.existsSync(path)) return path;
    }
  }

  private removeOldArchives(): void {
    const { maxArchives } = this.options;
    if (maxArchives < 0) return;
    const { dir, name, ext } = parse(this.path);
    const isArchive = (file: string): boolean =>
      file.startsWith(name) && file.endsWith(ext) && STAMP.test(file.slice(name.length, file.length - ext.length));
    const newestFirst = fs
      .readdirSync(dir || ".")
      .filter(isArchive)
      .sort()
      .reverse();
    for (const file of newestFirst.slice(maxArchives)) fs.rmSync(join(dir, file), { force: true });
  }
}
