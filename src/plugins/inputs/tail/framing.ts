import { NEWLINE } from "../../../line-protocol/syntax.js";
import type { ParseError } from "../../../plugin/errors.js";
import { findMark, type TextEncoding, type Transcoder, UTF8 } from "../../../plugin/text-decoding.js";

/** Finds lines in a file's raw bytes, so that offsets stay exact in every encoding. */
export class Framing {
  readonly markBytes: number;
  readonly unitBytes: number;
  private readonly newline: Buffer;
  private readonly transcoder: Transcoder;
  private readonly isUtf8: boolean;

  /** `head` is the start of the file, whose byte-order mark overrides the configured encoding. */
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
  }

  /** The next line end, or -1. `bytes` must begin on a code unit. */
  findEnd(bytes: Buffer, from: number): number {
    if (this.unitBytes === 1) return bytes.indexOf(NEWLINE, from);
    let at = bytes.indexOf(this.newline, from);
    while (at >= 0 && at % this.unitBytes !== 0) at = bytes.indexOf(this.newline, at + 1);
    return at;
  }

  /** Just past the last line end, or 0. */
  wholeLinesLength(bytes: Buffer): number {
    let at = bytes.lastIndexOf(this.newline);
    while (at > 0 && at % this.unitBytes !== 0) at = bytes.lastIndexOf(this.newline, at - 1);
    return at < 0 ? 0 : at + this.unitBytes;
  }

  /** Warns of bytes that are not UTF-8, for many lines at once. */
  check(lines: Buffer): void {
    if (this.isUtf8) this.transcoder.write(lines);
  }

  decode(line: Buffer): Buffer {
    return this.isUtf8 ? line : this.transcoder.write(line);
  }
}
