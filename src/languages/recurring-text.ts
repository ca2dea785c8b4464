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
  if (known.length === length) {
    let same = 0;
    while (same < length && known.charCodeAt(same) === bytes[start + same] && bytes[start + same]! < 0x80) same++;
    if (same === length) return known;
  }
  return (recent[slot] = bytes.toString("utf8", start, end));
}
