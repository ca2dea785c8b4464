import { BACKSLASH, EQUALS, HASH, NEWLINE, QUOTE, SPACE } from "../../line-protocol/syntax.js";
import { PointError } from "../errors.js";

export interface RawLine {
  /** The name, tags and fields. */
  readonly bytes: Uint8Array;
  readonly timeText: string | undefined;
}

/**
 * Cuts line protocol into its lines, without comments and blank ones. The server judges their content.
 * This refuses only what would reach into the next line of a batch, and a line with no fields or a bad time.
 */
export function splitRawLines(text: string | Uint8Array): RawLine[] {
  const bytes = typeof text === "string" ? Buffer.from(text) : Buffer.from(text.buffer, text.byteOffset, text.length);
  const lines: RawLine[] = [];
  for (let at = 0; at < bytes.length;) {
    if (bytes[at]! <= SPACE) at++;
    else if (bytes[at] === HASH) at = bytes.indexOf(NEWLINE, at) + 1 || bytes.length;
    else at = readLine(bytes, at, lines);
  }
  return lines;
}

function readLine(bytes: Buffer, start: number, lines: RawLine[]): number {
  const refuse = (reason: string): PointError =>
    new PointError(`line ${lines.length + 1} of the line protocol ${reason}`);
  let parts = 1;
  let inString = false;
  let end = start;
  let fieldsEnd: number | undefined;
  let at = start;
  for (; at < bytes.length && (inString || bytes[at] !== NEWLINE); at++) {
    const byte = bytes[at]!;
    if (!inString && byte <= SPACE) continue;
    if (!inString && at > end && bytes[at - 1] === SPACE && ++parts === 3) fieldsEnd = end;
    if (byte === BACKSLASH) at++;
    else if (byte === QUOTE) inString = !inString && parts === 2 && bytes[at - 1] === EQUALS;
    end = at + 1;
  }
  if (inString) throw refuse("has a string with no closing quote");
  if (end > bytes.length || bytes[end - 1] === NEWLINE) throw refuse("ends in a backslash");
  if (parts === 1) throw refuse("has no fields");
  const timeText = fieldsEnd === undefined ? undefined : bytes.toString("latin1", fieldsEnd, end).trim();
  if (timeText !== undefined && !/^-?\d{1,19}$/.test(timeText)) throw refuse("has a time that is not a whole number");
  lines.push({ bytes: bytes.subarray(start, fieldsEnd ?? end), timeText });
  return at;
}
