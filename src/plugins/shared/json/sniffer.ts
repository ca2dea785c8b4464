import { JsonDocument, JsonSyntaxError } from "../../../languages/json/index.js";
import { NEWLINE, RETURN, SPACE } from "../../../line-protocol/syntax.js";

export type Framing = "document" | "lines";

const TAB = 0x09;
const OPEN_OBJECT = 0x7b;
/** A longer first line is most likely the whole document, and is checked only if more follows. */
const SHORT_LINE_BYTES = 64 * 1024;
/** Text whose first lines are all damaged counts as one bad document. */
const MAX_LINES_EXAMINED = 8;

/** The position of the first byte that is not white space, or else `end`. */
export function firstNonBlank(bytes: Buffer, start = 0, end = bytes.length): number {
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte !== SPACE && byte !== TAB && byte !== RETURN && byte !== NEWLINE) return at;
  }
  return end;
}

export function isBlank(bytes: Buffer, start: number, end: number): boolean {
  return firstNonBlank(bytes, start, end) === end;
}

/**
 * Tells JSON Lines from one document. No document goes on after a first line that is a whole value,
 * or has whole objects on two lines in a row, so either means lines, even after a damaged start.
 */
export class FramingSniffer {
  private readonly scratch = new JsonDocument();
  private lineStart = 0;
  private searched = 0;
  private examined = 0;
  private first: readonly [start: number, end: number] = [0, 0];
  private followsObject = false;

  /** `bytes` is all the input so far. Undefined means that it is too early to say. */
  examine(bytes: Buffer, isComplete: boolean): Framing | undefined {
    while (this.lineStart < bytes.length) {
      const newline = bytes.indexOf(NEWLINE, this.searched);
      this.searched = newline < 0 ? bytes.length : newline + 1;
      if (newline < 0 && !isComplete) return undefined;
      const start = this.lineStart;
      this.lineStart = this.searched;
      const verdict = isBlank(bytes, start, this.searched) ? undefined : this.judge(bytes, start, isComplete);
      if (verdict !== undefined) return verdict;
    }
    if (!isComplete) return undefined;
    return this.examined === 2 && this.followsObject ? "lines" : "document";
  }

  private judge(bytes: Buffer, start: number, isComplete: boolean): Framing | undefined {
    const end = this.searched;
    if (++this.examined === 1) {
      this.first = [start, end];
      return !isComplete && end - start <= SHORT_LINE_BYTES && this.isValue(bytes, start, end) ? "lines" : undefined;
    }
    if (this.examined === 2) {
      if (this.isValue(bytes, ...this.first)) return "lines";
      if (/^\s*\{\s*$|\[\s*$/.test(tailOf(bytes, ...this.first))) return "document";
    }
    const isObject = bytes[start] === OPEN_OBJECT && this.isValue(bytes, start, end);
    if (isObject && this.followsObject) return "lines";
    this.followsObject = isObject;
    return this.examined < MAX_LINES_EXAMINED ? undefined : "document";
  }

  private isValue(bytes: Buffer, start: number, end: number): boolean {
    try {
      this.scratch.load(bytes, start, end);
      return true;
    } catch (error) {
      if (error instanceof JsonSyntaxError) return false;
      throw error;
    }
  }
}

function tailOf(bytes: Buffer, start: number, end: number): string {
  return bytes.toString("latin1", Math.max(start, end - 80), end);
}
