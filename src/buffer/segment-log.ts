import { fstatSync } from "node:fs";
import { type FileHandle, mkdir, open, readdir, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import type { Metric } from "../metric/metric.js";
import { decodeBlock } from "./block-codec.js";
import { Cursor, type Position } from "./cursor.js";
import { syncFolder } from "./files.js";
import { findRecord, HEADER_BYTES } from "./record.js";

interface Segment {
  readonly number: number;
  /** Written, and synced if syncing is on. */
  bytes: number;
  /** Metrics that have not been read. */
  unread: number;
}

export interface LogEvents {
  damaged(message: string): void;
  /** Metrics that were counted, and then found damaged when their turn came. */
  lost(count: number): void;
}

const SEGMENT_NAME = /^(\d{10})\.log$/;

/** Records in numbered files: appended at one end, read and deleted at the other. Its caller makes one call at a time. */
export class SegmentLog {
  /** The sums over all segments. */
  bytes = 0;
  unread = 0;
  private readonly folder: string;
  private readonly events: LogEvents;
  private readonly cursor: Cursor;
  private readonly segments: Segment[] = [];
  private active: { readonly segment: Segment; readonly file: FileHandle } | undefined;
  private lastNumber = 0;
  private position: Position = { segment: 0, offset: 0, done: 0 };
  /** What has been loaded of the segment being read, from `position.offset` on. */
  private window: Buffer = Buffer.alloc(0);
  private record: { metrics: Metric[]; length: number } | undefined;

  constructor(folder: string, events: LogEvents) {
    this.folder = folder;
    this.events = events;
    this.cursor = new Cursor(folder);
  }

  /** Counts what an earlier run left. New records go to a new segment, so a torn end is never built on. */
  async recover(): Promise<void> {
    const saved = (this.position = this.cursor.read() ?? this.position);
    const numbers = (await readdir(this.folder)).flatMap((name) => SEGMENT_NAME.exec(name)?.[1] ?? []).map(Number);
    numbers.sort((a, b) => a - b);
    this.lastNumber = Math.max(saved.segment, numbers.at(-1) ?? 0);
    for (const number of numbers) {
      const bytes = number < saved.segment ? Buffer.alloc(0) : await readFile(this.pathOf(number));
      const segment = { number, bytes: 0, unread: 0 };
      this.segments.push(segment);
      this.grow(segment, bytes.length, this.countRecords(bytes, number, number === saved.segment ? saved : undefined));
    }
  }

  /** Appends whole records that hold `count` metrics. If it throws, none of them counts as written. */
  async append(records: Buffer, count: number, sync: boolean, segmentBytes: number): Promise<void> {
    if (!this.canAppend(segmentBytes - records.length)) await this.seal();
    const { segment, file } = (this.active ??= await this.createSegment());
    try {
      if (sync && segment.bytes === 0) await syncFolder(this.folder);
      await file.writeFile(records);
      if (sync) await file.datasync();
    } catch (error) {
      await file.truncate(segment.bytes).catch(() => {});
      await this.seal();
      if (segment.bytes === 0) await this.remove(this.segments.pop()!);
      throw error;
    }
    this.grow(segment, records.length, count);
  }

  /** Throws only if it has taken nothing. */
  async read(count: number): Promise<Metric[]> {
    const metrics: Metric[] = [];
    for (let segment; metrics.length < count && (segment = this.segments.find(({ unread }) => unread > 0));) {
      if (segment.number !== this.position.segment) this.moveTo(segment.number, 0);
      try {
        this.record ??= await this.nextRecord(segment);
      } catch (error) {
        if (metrics.length === 0) throw error;
        break;
      }
      const { record } = this;
      if (record === undefined) continue;
      const { offset, done } = this.position;
      const end = Math.min(record.metrics.length, done + count - metrics.length);
      for (let i = done; i < end; i++) metrics.push(record.metrics[i]!);
      this.grow(segment, 0, done - end);
      if (end < record.metrics.length) this.position = { ...this.position, done: end };
      else this.moveTo(segment.number, offset + record.length, this.window.subarray(record.length));
    }
    return metrics;
  }

  /** Marks all that has been read as delivered. */
  commit(): void {
    this.cursor.write(this.position);
  }

  /** Deletes the segments that are read to their end; with `evenActive`, the one being written too. */
  async prune(evenActive: boolean): Promise<void> {
    if (evenActive && this.active?.segment.unread === 0) await this.seal();
    while (this.segments[0]?.unread === 0 && this.segments[0] !== this.active?.segment)
      await this.remove(this.segments.shift()!);
  }

  /** Deletes the oldest segment, and gives how many unread metrics went with it. */
  async dropOldest(): Promise<number> {
    if (this.segments[0] === this.active?.segment) await this.seal();
    const segment = this.segments.shift();
    if (segment !== undefined) await this.remove(segment);
    return segment?.unread ?? 0;
  }

  async close(): Promise<void> {
    await this.seal();
    this.cursor.close();
  }

  private grow(segment: Segment, bytes: number, unread: number): void {
    segment.bytes += bytes;
    segment.unread += unread;
    this.bytes += bytes;
    this.unread += unread;
  }

  /** Not to a file that something else has cut, extended or deleted: the new records could never be read. */
  private canAppend(maxBytes: number): boolean {
    if (this.active === undefined || this.active.segment.bytes > maxBytes) return false;
    const { size, nlink } = fstatSync(this.active.file.fd);
    return size === this.active.segment.bytes && nlink > 0;
  }

  private countRecords(bytes: Buffer, number: number, saved: Position | undefined): number {
    let count = 0;
    for (let at = saved?.offset ?? 0; at < bytes.length;) {
      const place = findRecord(bytes, at);
      const skipped = (place?.start ?? bytes.length) - at;
      if (skipped > 0)
        this.events.damaged(
          `${this.pathOf(number)} has ${skipped} torn or corrupt bytes at offset ${at}; they are skipped, and the rest is delivered`,
        );
      if (place === undefined) break;
      count += place.count - (place.start === saved?.offset ? saved.done : 0);
      at = place.end;
    }
    return count;
  }

  private async nextRecord(segment: Segment): Promise<SegmentLog["record"]> {
    const { offset } = this.position;
    if (this.window.length === 0) this.window = await this.load(segment, offset);
    const place = findRecord(this.window, 0);
    if (place === undefined) {
      const end = offset + this.window.length;
      if (this.window.length === 0 || end >= segment.bytes) {
        this.events.lost(segment.unread);
        this.grow(segment, 0, -segment.unread);
      }
      this.moveTo(segment.number, end);
      return undefined;
    }
    if (place.start > 0) this.moveTo(segment.number, offset + place.start, this.window.subarray(place.start));
    const length = place.end - place.start;
    return { metrics: decodeBlock(this.window.subarray(HEADER_BYTES, length)), length };
  }

  private async load({ number, bytes }: Segment, offset: number): Promise<Buffer> {
    const file = await open(this.pathOf(number), "r").catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "ENOENT") throw error;
    });
    if (file === undefined) return Buffer.alloc(0);
    try {
      const { buffer, bytesRead } = await file.read(Buffer.allocUnsafeSlow(bytes - offset), 0, bytes - offset, offset);
      return buffer.subarray(0, bytesRead);
    } finally {
      await file.close();
    }
  }

  private moveTo(segment: number, offset: number, window: Buffer = Buffer.alloc(0)): void {
    this.position = { segment, offset, done: 0 };
    this.window = window;
    this.record = undefined;
  }

  private async createSegment(): Promise<NonNullable<SegmentLog["active"]>> {
    const segment = { number: ++this.lastNumber, bytes: 0, unread: 0 };
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    const file = await open(this.pathOf(segment.number), "ax", 0o600);
    this.segments.push(segment);
    return { segment, file };
  }

  private async seal(): Promise<void> {
    const file = this.active?.file;
    this.active = undefined;
    await file?.close();
  }

  private remove({ number, bytes, unread }: Segment): Promise<void> {
    this.bytes -= bytes;
    this.unread -= unread;
    return rm(this.pathOf(number), { force: true });
  }

  private pathOf(number: number): string {
    return join(this.folder, `${String(number).padStart(10, "0")}.log`);
  }
}
