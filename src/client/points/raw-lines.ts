import { BACKSLASH, COMMA, EQUALS, HASH, NEWLINE, QUOTE, SPACE } from "../../line-protocol/syntax.js";
import { PointError } from "../errors.js";

export interface RawLine {
  /** The name, tags and fields. */
  readonly bytes: Uint8Array;
  readonly timeText: string | undefined;
}

type Part = "series" | "field key" | "field value" | "string" | "time";

/** How much of a stream is held while a line's end is awaited. */
const MAX_UNFINISHED_BYTES = 4 * 1024 * 1024;
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];
const NOTHING = Buffer.alloc(0);

export function isText(data: unknown): data is string | Uint8Array {
  return typeof data === "string" || data instanceof Uint8Array;
}

/** The lines of a whole text. If one is refused, none is given. */
export function splitRawLines(text: string | Uint8Array): RawLine[] {
  return Array.from(new RawLineReader().read(text, true));
}

/**
 * Cuts line protocol into its lines, without comments and blank ones. The server judges their content.
 * This refuses only what could reach into the next line of a batch, and a line with no fields or a bad time.
 */
export class RawLineReader {
  private bytes: Buffer = NOTHING;
  private start = 0;
  private lineNumber = 1;

  /** Unless the piece is the last, a line that it leaves unfinished waits for the next. */
  *read(piece: string | Uint8Array, isLast: boolean): Generator<RawLine> {
    // Always a copy, since the caller may fill its buffer again while the lines wait for room.
    const added = Buffer.from(piece);
    const isContinued = this.start < this.bytes.length;
    const bytes = (this.bytes = isContinued ? Buffer.concat([this.bytes.subarray(this.start), added]) : added);
    const hasMark = this.lineNumber === 1 && BYTE_ORDER_MARK.every((byte, i) => bytes[i] === byte);
    this.start = hasMark ? BYTE_ORDER_MARK.length : 0;
    while (this.start < bytes.length) {
      const first = bytes[this.start]!;
      if (first <= SPACE) {
        this.advanceTo(this.start + 1);
      } else if (first === HASH) {
        const end = bytes.indexOf(NEWLINE, this.start);
        if (end < 0) break;
        this.advanceTo(end);
      } else {
        const line = this.readLine(isLast);
        if (line === undefined) break;
        yield line;
      }
    }
    if (bytes.length - this.start > MAX_UNFINISHED_BYTES)
      throw this.refusal(`is longer than ${MAX_UNFINISHED_BYTES} bytes`);
  }

  private readLine(isLast: boolean): RawLine | undefined {
    const { bytes, start } = this;
    let part: Part = "series";
    let end = start;
    let fieldsEnd: number | undefined;
    let at = start;
    for (; at < bytes.length && (part === "string" || bytes[at] !== NEWLINE); at++) {
      const byte = bytes[at]!;
      if (part !== "string" && byte <= SPACE) continue;
      if (at > end && part !== "time" && (bytes[end] === SPACE || bytes[at - 1] === SPACE)) {
        if (part !== "series") fieldsEnd = end;
        part = part === "series" ? "field key" : "time";
      }
      if (byte === BACKSLASH) at++;
      else if (byte === QUOTE || byte === EQUALS || byte === COMMA) part = this.partAfter(part, at);
      end = at + 1;
    }
    if (at >= bytes.length && !isLast) return undefined;
    if (part === "string") throw this.refusal("has a string with no closing quote");
    if (end > bytes.length || bytes[end - 1] === NEWLINE) throw this.refusal("ends in a backslash");
    if (part === "series") throw this.refusal("has no fields");
    const timeText = fieldsEnd === undefined ? undefined : bytes.toString("latin1", fieldsEnd, end).trim();
    if (timeText !== undefined && !/^-?\d{1,19}$/.test(timeText))
      throw this.refusal("has a time that is not a whole number");
    this.advanceTo(at);
    return { bytes: bytes.subarray(start, fieldsEnd ?? end), timeText };
  }

  /** InfluxDB finds strings by counting these three signs, so one out of place can swallow the lines after it. */
  private partAfter(part: Part, at: number): Part {
    const sign = this.bytes[at]!;
    if (part === "series" || part === "time") return part;
    if (part === "string") return sign === QUOTE ? "field value" : part;
    if (part === "field key" && sign !== COMMA) return sign === EQUALS ? "field value" : part;
    if (part === "field value" && sign === COMMA) return "field key";
    if (sign === QUOTE && this.bytes[at - 1] === EQUALS) return "string";
    throw this.refusal(`has a stray ${String.fromCharCode(sign)} in its fields`);
  }

  private advanceTo(end: number): void {
    for (; this.start < end; this.start++) if (this.bytes[this.start] === NEWLINE) this.lineNumber++;
  }

  private refusal(reason: string): PointError {
    return new PointError(`line ${this.lineNumber} of the line protocol ${reason}`);
  }
}
