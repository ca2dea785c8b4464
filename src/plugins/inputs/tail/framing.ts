import { NEWLINE, RETURN } from "../../../line-protocol/syntax.js";
import type { ParseError } from "../../../plugin/errors.js";
import { findMark, type TextEncoding, type Transcoder, UTF8 } from "../../../plugin/text-decoding.js";

/** Finds lines in a file's raw bytes, so that offsets stay exact in every encoding. */
export class Framing {
  readonly markBytes: number;
  readonly unitBytes: number;
  private readonly newline: Buffer;
  /** Set in a file whose lines end in a bare CR. An LF still ends a line there. */
  private readonly bareReturn: Buffer | undefined;
  private readonly transcoder: Transcoder;
  private readonly isUtf8: boolean;

  /** `head` is the start of the file, which shows its line ends. Its byte-order mark overrides the configured encoding. */
  constructor(head: Buffer, configured: TextEncoding, warn: (problem: ParseError) => void) {
    const mark = findMark(head);
    const encoding = mark?.encoding ?? configured;
    this.markBytes = mark?.bytes.length ?? 0;
    this.unitBytes = encoding.unitBytes;
    this.transcoder = encoding.open(warn);
    this.isUtf8 = encoding === UTF8;
    this.newline = Buffer.alloc(encoding.unitBytes);
    this.newline[0] = NEWLINE;
    if (encoding.open(() => {}).write(this.newline)[0] !== NEWLINE) this.newline.reverse();
    const carriageReturn = Buffer.from(this.newline.map((byte) => (byte === NEWLINE ? RETURN : byte)));
    const hasTwoReturns = (): boolean => {
      const first = this.find(carriageReturn, head, 0);
      // CR CR may be the start of CR CR LF, which some Windows programs write.
      return first >= 0 && this.find(carriageReturn, head, first + 2 * this.unitBytes) >= 0;
    };
    this.bareReturn = this.find(this.newline, head, 0) < 0 && hasTwoReturns() ? carriageReturn : undefined;
  }

  /** The next line end, or -1. `bytes` must begin on a code unit. */
  findEnd(bytes: Buffer, from: number): number {
    if (this.bareReturn !== undefined) return this.findEither(this.bareReturn, bytes, from);
    return this.unitBytes === 1 ? bytes.indexOf(NEWLINE, from) : this.find(this.newline, bytes, from);
  }

  /** Just past the last line end, or 0. */
  wholeLinesLength(bytes: Buffer): number {
    const lastReturn = this.bareReturn === undefined ? -1 : this.findLast(this.bareReturn, bytes);
    const at = Math.max(this.findLast(this.newline, bytes), lastReturn);
    return at < 0 ? 0 : at + this.unitBytes;
  }

  /** Warns of bytes that are not UTF-8, for many lines at once. */
  check(lines: Buffer): void {
    if (this.isUtf8) this.transcoder.write(lines);
  }

  decode(line: Buffer): Buffer {
    return this.isUtf8 ? line : this.transcoder.write(line);
  }

  private find(unit: Buffer, bytes: Buffer, from: number): number {
    let at = bytes.indexOf(unit, from);
    while (at >= 0 && at % this.unitBytes !== 0) at = bytes.indexOf(unit, at + 1);
    return at;
  }

  private findLast(unit: Buffer, bytes: Buffer): number {
    let at = bytes.lastIndexOf(unit);
    while (at > 0 && at % this.unitBytes !== 0) at = bytes.lastIndexOf(unit, at - 1);
    return at;
  }

  /** One pass, since a search for the kind of line end that is absent would cross the whole chunk for each line. */
  private findEither(bareReturn: Buffer, bytes: Buffer, from: number): number {
    const { unitBytes, newline } = this;
    const significant = newline.indexOf(NEWLINE);
    for (let at = from; at + unitBytes <= bytes.length; at += unitBytes) {
      const byte = bytes[at + significant];
      if (byte !== NEWLINE && byte !== RETURN) continue;
      if (bytes.subarray(at, at + unitBytes).equals(byte === NEWLINE ? newline : bareReturn)) return at;
    }
    return -1;
  }
}
