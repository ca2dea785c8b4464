import type { BigIntStats } from "node:fs";
import { MAX_LINE_BYTES } from "../../../line-protocol/decoder.js";
import { ParseError } from "../../../plugin/errors.js";
import { Entries } from "./entries.js";
import { Framing } from "./framing.js";
import { Ledger } from "./ledger.js";
import type { Tailing } from "./options.js";
import { hashOf, HEAD_BYTES, type OpenFile, type Position, readAt } from "./positions.js";

const CHUNK_BYTES = 128 * 1024;
const HOLE_START = Buffer.alloc(8);

export type ReadResult = "advanced" | "waiting" | "truncated";

/** Reads one open file, whole lines only: a half-written one stays in the file until it is finished. */
export class Cursor {
  path: string;
  file: OpenFile;
  entries: Entries;
  readonly ledger: Ledger;
  /** Whether the path has passed to another file, or to none. */
  isRotated = false;
  /** Whether its text is deleted, so that no file that looks like it can be it. */
  isGone = false;
  /** When it last gave a line, or was rotated. */
  lastActive: number;
  /** The start of the first unread line. */
  offset: number;
  /** As last seen. */
  size: number;
  private readonly tailing: Tailing;
  private head: Buffer;
  private framing: Framing;
  private line: number | undefined;
  private needsHeader: boolean;
  private isInOverlongLine = false;
  /** The file's time when it last had no whole line to give. */
  private exhaustedAt: bigint | undefined;

  constructor(tailing: Tailing, path: string, file: OpenFile, start: number, earlier?: Cursor) {
    this.tailing = tailing;
    this.path = path;
    this.file = file;
    this.head = file.head;
    this.framing = this.frame();
    this.size = Number(file.stats.size);
    this.offset = start;
    this.line = start === 0 ? 1 : undefined;
    this.needsHeader = start > 0 && tailing.format.hasHeader;
    this.entries = new Entries(tailing, path, earlier?.entries);
    this.ledger = new Ledger({ offset: start, line: this.line });
    this.lastActive = tailing.format.context.clock.millis();
  }

  /** Whether all whole lines that it had when last seen are read. */
  get isExhausted(): boolean {
    return this.exhaustedAt !== undefined && !this.ledger.hasGap;
  }

  position(offset = this.ledger.delivered.offset): Position {
    const { path, head, file } = this;
    return { path, inode: String(file.stats.ino), offset, headBytes: head.length, headHash: hashOf(head) };
  }

  /** Moves to the start of the last line if that is unfinished, and else to the end. */
  async skipToEnd(): Promise<void> {
    const end = this.size - (this.size % this.framing.unitBytes);
    const from = Math.max(0, end - CHUNK_BYTES);
    const length = this.framing.wholeLinesLength(await readAt(this.file.handle, from, end - from));
    this.offset = length === 0 && from > 0 ? end : from + length;
    if (this.offset === 0) return;
    this.ledger.delivered = { offset: this.offset, line: (this.line = undefined) };
    this.needsHeader = this.tailing.format.hasHeader;
  }

  /** Goes on in a copy of the file. */
  async moveTo(copy: OpenFile): Promise<void> {
    await this.file.handle.close();
    this.file = copy;
    this.exhaustedAt = undefined;
  }

  /** Reads one chunk, or as much of it as the outputs have room for. `stats` are the open file's, and fresh. */
  async read(stats: BigIntStats): Promise<ReadResult> {
    const { window, format } = this.tailing;
    if (stats.size < this.size) return "truncated";
    if (this.ledger.hasGap && this.ledger.isIdle && !format.context.isOneShot) this.rewind();
    if (Number(stats.size) === this.size && stats.mtimeNs === this.exhaustedAt) return "waiting";
    this.exhaustedAt = undefined;
    const isPaused = window.room === 0 || (this.ledger.hasGap && !format.context.isOneShot);
    const bytes = isPaused ? undefined : await this.readLines(Number(stats.size));
    // Checked after the read, since a file can be emptied and refilled at any moment.
    if (!(await this.keepsItsHead())) return "truncated";
    this.size = Number(stats.size);
    if (bytes === undefined) return "waiting";
    if (this.needsHeader) await this.replayHeader();
    const before = this.offset;
    await this.sendAfter(() => this.consume(bytes));
    if (this.offset > before) {
      this.lastActive = format.context.clock.millis();
      return "advanced";
    }
    if (window.room > 0) this.exhaustedAt = stats.mtimeNs;
    return "waiting";
  }

  /** Sends the entry that is waiting for further lines. */
  async release(): Promise<void> {
    if (this.entries.heldFrom !== undefined) await this.sendAfter(() => this.entries.release());
  }

  /** For a file that nobody writes any more, whose last line needs no line end. */
  async readRest(): Promise<void> {
    const start = Math.max(this.offset, this.framing.markBytes);
    if (start >= this.size || this.isInOverlongLine) return;
    const rest = await readAt(this.file.handle, start, this.size - start);
    await this.sendAfter(() => {
      this.offset = this.size;
      return this.entries.add(this.framing.decode(rest), start, this.line);
    });
  }

  private frame(): Framing {
    const { options, format } = this.tailing;
    return new Framing(this.head, options.character_encoding, (problem) => {
      // The checker counts from where reading began, which need not be the top.
      format.warn(new ParseError(problem.message), this.path);
    });
  }

  private async keepsItsHead(): Promise<boolean> {
    const [known, head] = [this.head, await readAt(this.file.handle, 0, HEAD_BYTES)];
    if (!head.subarray(0, known.length).equals(known)) return false;
    this.head = head;
    if (head.length > known.length) this.framing = this.frame();
    return true;
  }

  /** At least one whole line, if there is one within the limit. */
  private async readLines(size: number): Promise<Buffer> {
    for (let length = CHUNK_BYTES; ; length *= 2) {
      const bytes = await readAt(this.file.handle, this.offset, Math.max(0, Math.min(length, size - this.offset)));
      if (bytes.length < length || length >= MAX_LINE_BYTES || this.framing.findEnd(bytes, 0) >= 0) return bytes;
    }
  }

  private async consume(bytes: Buffer): Promise<void> {
    const { framing, entries, offset: base } = this;
    const room = this.tailing.window.room;
    const length = framing.wholeLinesLength(bytes);
    let at = base === 0 ? framing.markBytes : 0;
    // A writer that does not append leaves a hole of zeros in a file that was emptied under it.
    if (this.head.subarray(0, HOLE_START.length).equals(HOLE_START)) while (bytes[at] === 0) at++;
    if (length === 0) return this.passOver(bytes, at);
    framing.check(bytes.subarray(at, length));
    while (at < length && entries.unsent < room) {
      const end = framing.findEnd(bytes, at);
      const pending = this.isInOverlongLine
        ? undefined
        : entries.add(framing.decode(bytes.subarray(at, end)), base + at, this.line);
      if (pending !== undefined) await pending;
      this.isInOverlongLine = false;
      if (this.line !== undefined) this.line++;
      at = end + framing.unitBytes;
      this.offset = base + at;
    }
  }

  /** For bytes without a line end, of which the first `ignored` are no text. */
  private passOver(bytes: Buffer, ignored: number): void {
    if (bytes.length - ignored < MAX_LINE_BYTES) return void (this.offset += ignored);
    const place = this.line === undefined ? {} : { line: this.line };
    if (!this.isInOverlongLine)
      this.entries.parser.refuse(new ParseError(`the line is longer than ${MAX_LINE_BYTES} bytes`, place));
    this.isInOverlongLine = true;
    this.offset += bytes.length;
  }

  private async sendAfter(parse: () => void | Promise<void>): Promise<void> {
    try {
      await parse();
    } catch (error) {
      this.entries.parser.take("", "");
      this.ledger.record(this.ledger.delivered, Promise.resolve("undelivered"));
      throw error;
    }
    const { entries, offset, line } = this;
    const next = entries.heldFrom ?? { offset, line };
    this.ledger.record(next, entries.send(this.path));
  }

  private rewind(): void {
    ({ offset: this.offset, line: this.line } = this.ledger.delivered);
    this.ledger.forgetGap();
    this.entries = new Entries(this.tailing, this.path);
    this.needsHeader = this.offset > 0 && this.tailing.format.hasHeader;
    this.exhaustedAt = undefined;
    this.isInOverlongLine = false;
    this.tailing.format.context.log.warn(`Lines of "${this.path}" were not delivered, and are read again`);
  }

  /** Shows the parser the top of the file, so that it does not take a row for the header. */
  private async replayHeader(): Promise<void> {
    const { framing } = this;
    const { parser } = this.entries;
    const top = await readAt(this.file.handle, 0, Math.min(this.offset, CHUNK_BYTES));
    this.needsHeader = false;
    parser.isMuted = true;
    try {
      for (let at = framing.markBytes, end; !parser.hasResult && (end = framing.findEnd(top, at)) >= 0;) {
        await this.entries.add(framing.decode(top.subarray(at, end)), at, undefined);
        at = end + framing.unitBytes;
      }
      await this.entries.release();
    } finally {
      parser.isMuted = false;
    }
  }
}
