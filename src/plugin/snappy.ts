import { createRequire } from "node:module";

const snappy = createRequire(import.meta.url)("snappyjs") as Record<
  "compress" | "uncompress",
  (data: Buffer) => Buffer
>;

const LONGEST_SHORT_LITERAL = 60;

export const { compress } = snappy;

/** The result gives undefined for data that outgrows `maxBytes`. */
export function snappyDecompressor(maxBytes: number): (data: Buffer) => Buffer | undefined {
  return (data) => {
    const { length, end } = readDeclaredLength(data);
    if (length > maxBytes) return undefined;
    // The library would fill the rest of a block that is cut short with zeros.
    if (measureElements(data, end) !== length) throw new Error("it is not as long as it says");
    return snappy.uncompress(data);
  };
}

function readDeclaredLength(data: Buffer): { length: number; end: number } {
  let length = 0;
  for (let at = 0; at < Math.min(data.length, 5); at++) {
    length += (data[at]! & 0x7f) * 2 ** (7 * at);
    if (data[at]! < 0x80) return { length, end: at + 1 };
  }
  throw new Error("it does not start with a length");
}

/** How many bytes the literals and copies of a block give, or -1 if the last one is incomplete. */
function measureElements(data: Buffer, start: number): number {
  let total = 0;
  let at = start;
  while (at < data.length) {
    const tag = data[at++]!;
    const kind = tag & 3;
    let length = kind === 1 ? 4 + ((tag >> 2) & 7) : 1 + (tag >> 2);
    if (kind === 0 && length > LONGEST_SHORT_LITERAL) {
      const lengthBytes = length - LONGEST_SHORT_LITERAL;
      if (at + lengthBytes > data.length) return -1;
      length = 1 + data.readUIntLE(at, lengthBytes);
      at += lengthBytes;
    }
    at += kind === 0 ? length : 1 << (kind - 1);
    total += length;
  }
  return at === data.length ? total : -1;
}
