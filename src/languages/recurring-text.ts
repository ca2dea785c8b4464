const SLOTS = 8192;
const LONGEST = 40;

const recent = Array.from({ length: SLOTS }, () => "");

/** Decodes bytes. A short ASCII text that was seen lately is the same string again, with its hash already known. */
export function recurringText(bytes: Buffer, start: number, end: number): string {
  const length = end - start;
  if (length > LONGEST) return bytes.toString("utf8", start, end);
  let hash = length;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at]!, 0x01000193);
  const slot = (hash ^ (hash >>> 15)) & (SLOTS - 1);
  const known = recent[slot]!;
  return isAsciiOf(known, bytes, start, end) ? known : (recent[slot] = bytes.toString("utf8", start, end));
}

/** Whether the bytes are ASCII, and spell this text. */
export function isAsciiOf(text: string, bytes: Buffer, start: number, end: number): boolean {
  if (text.length !== end - start) return false;
  for (let at = start; at < end; at++)
    if (text.charCodeAt(at - start) !== bytes[at] || bytes[at]! >= 0x80) return false;
  return true;
}
