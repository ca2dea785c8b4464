/** Go counts positions in a string in bytes. A character that a bound cuts through is left out whole. */
export function sliceBytes(text: string, start: number, end?: number): string {
  const length = Buffer.byteLength(text);
  let [from, to] = [start, end ?? length];
  checkBounds(from, to, length);
  if (length === text.length) return text.slice(from, to);
  const bytes = Buffer.from(text);
  const isInsideCharacter = (at: number): boolean => ((bytes[at] ?? 0) & 0xc0) === 0x80;
  while (isInsideCharacter(from)) from++;
  while (isInsideCharacter(to)) to--;
  return bytes.toString("utf8", from, to);
}

export function checkBounds(start: number, end: number, length: number): void {
  if (start < 0 || start > end || end > length)
    throw new RangeError(`[${start}:${end}] is out of range for a length of ${length}`);
}
