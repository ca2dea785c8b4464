import { BACKSLASH, EQUALS, HASH, NEWLINE, QUOTE, SPACE } from "../../line-protocol/syntax.js";
import { PointError } from "../errors.js";

export interface RawLine {
  /** Without white space at either end. */
  readonly bytes: Uint8Array;
  readonly hasTime: boolean;
}

/**
 * Cuts line protocol into its lines, without comments and blank ones. The server judges their content.
 * This refuses only what would reach into the next line of a batch, and a line with no fields.
 */
export function splitRawLines(text: string | Uint8Array): RawLine[] {
  const bytes = typeof text === "string" ? Buffer.from(text) : text;
  const lines: RawLine[] = [];
  for (let at = 0; at < bytes.length;) {
    if (bytes[at]! <= SPACE) at++;
    else if (bytes[at] === HASH) at = bytes.indexOf(NEWLINE, at) + 1 || bytes.length;
    else at = readLine(bytes, at, lines);
  }
  return lines;
}

function readLine(bytes: Uint8Array, start: number, lines: RawLine[]): number {
  const refuse = (reason: string): PointError =>
    new PointError(`line ${lines.length + 1} of the line protocol ${reason}`);
  let parts = 1;
  let inString = false;
  let end = start;
  let at = start;
  for (; at < bytes.length && (inString || bytes[at] !== NEWLINE); at++) {
    const byte = bytes[at]!;
    if (!inString && byte <= SPACE) continue;
    if (!inString && at > end && bytes[at - 1] === SPACE) parts++;
    if (byte === BACKSLASH) at++;
    else if (byte === QUOTE) inString = !inString && parts === 2 && bytes[at - 1] === EQUALS;
    end = at + 1;
  }
  if (inString) throw refuse("has a string with no closing quote");
  if (end > bytes.length || bytes[end - 1] === NEWLINE) throw refuse("ends in a backslash");
  if (parts === 1) throw refuse("has no fields");
  lines.push({ bytes: bytes.subarray(start, end), hasTime: parts > 2 });
  return at;
}
