import { isUtf8 } from "node:buffer";
import { NEWLINE } from "../line-protocol/syntax.js";
import { ParseError } from "./errors.js";

const NO_BYTES = Buffer.alloc(0);
const EXCERPT_BYTES = 60;

/** Passes a stream on unchanged, and warns of the first bytes in it that are not UTF-8. */
export class Utf8Checker {
  private readonly warn: (problem: ParseError) => void;
  /** The start of a character that the last chunk cut. */
  private cut: Buffer = NO_BYTES;
  private checkedBytes = 0;
  private hasWarned = false;

  constructor(warn: (problem: ParseError) => void) {
    this.warn = warn;
  }

  write(chunk: Buffer): Buffer {
    if (this.hasWarned) return chunk;
    const bytes = this.cut.length === 0 ? chunk : Buffer.concat([this.cut, chunk]);
    const whole = wholeCharacterBytes(bytes);
    this.cut = whole === bytes.length ? NO_BYTES : Buffer.from(bytes.subarray(whole));
    if (!isUtf8(whole === bytes.length ? bytes : bytes.subarray(0, whole))) this.report(bytes);
    this.checkedBytes += whole;
    return chunk;
  }

  end(): Buffer {
    if (!this.hasWarned && this.cut.length > 0) this.report(this.cut);
    return NO_BYTES;
  }

  private report(bytes: Buffer): void {
    this.hasWarned = true;
    const at = firstInvalidByte(bytes);
    const lineStart = bytes.lastIndexOf(NEWLINE, at) + 1;
    const around = bytes.toString("utf8", Math.max(lineStart, at - EXCERPT_BYTES), at + EXCERPT_BYTES);
    const text = around.split("\n", 1)[0]!.trimEnd();
    const advice =
      'is not UTF-8 and is read as U+FFFD; if the text is in a code page, name it, as in character_encoding = "windows-1252"';
    const byte = `byte 0x${bytes[at]!.toString(16)}`;
    // Counting the lines of every chunk would tax good files, so later chunks give an offset instead.
    if (this.checkedBytes > 0)
      return this.warn(new ParseError(`${byte} at offset ${this.checkedBytes + at} ${advice}`, { text }));
    const line = bytes.subarray(0, at).reduce((count, each) => count + Number(each === NEWLINE), 1);
    this.warn(new ParseError(`${byte} ${advice}`, { line, column: at - lineStart + 1, text }));
  }
}

function sequenceLength(lead: number): number {
  return lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : lead >= 0xc0 ? 2 : 1;
}

/** The length without a last character that is incomplete. */
function wholeCharacterBytes(bytes: Buffer): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back]!;
    if ((byte & 0xc0) !== 0x80) return sequenceLength(byte) > back ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

function firstInvalidByte(bytes: Buffer): number {
  let at = 0;
  while (bytes[at]! < 0x80 || isUtf8(bytes.subarray(at, at + sequenceLength(bytes[at]!)))) {
    at += sequenceLength(bytes[at]!);
  }
  return at;
}
