import type { SchemaElement } from "hyparquet";
import { deltaBinaryUnpack } from "hyparquet/src/delta.js";
import { byteStreamSplit } from "hyparquet/src/encoding.js";
import { readPlain } from "hyparquet/src/plain.js";
import { readVarInt } from "hyparquet/src/thrift.js";
import { checkCount, type Cursor } from "./thrift-check.js";

export const MAX_PAGE_BYTES = 256 * 1024 * 1024;

/** A value as it is stored, with byte arrays as text. */
export type Stored = number | bigint | boolean | string;

/** Runs of one number or of packed ones. Unlike hyparquet's reader, it never goes past `count`. */
export function readRuns(cursor: Cursor, width: number, count: number): Uint32Array {
  const { view } = cursor;
  const numbers = new Uint32Array(count);
  checkCount(width, 32, "a bit width");
  for (let filled = 0; filled < count && width > 0;) {
    const head = readVarInt(cursor) >>> 0;
    const isPacked = head % 2 === 1;
    const end = Math.min(count, filled + (head >>> 1) * (isPacked ? 8 : 1));
    if (isPacked) {
      for (let bit = 0; filled < end; filled++, bit += width)
        numbers[filled] = readBits(view, cursor.offset, bit, width);
      cursor.offset += (head >>> 1) * width;
    } else {
      numbers.fill(readBits(view, cursor.offset, 0, width), filled, end);
      cursor.offset += Math.ceil(width / 8);
      filled = end;
    }
  }
  return numbers;
}

/** `readRuns` after four bytes of length. */
export function readSizedRuns(cursor: Cursor, width: number, count: number): Uint32Array {
  const start = cursor.offset + 4;
  cursor.offset = start + cursor.view.getUint32(cursor.offset, true);
  return readRuns({ view: cursor.view, offset: start }, width, count);
}

function readBits(view: DataView, start: number, firstBit: number, width: number): number {
  const first = start + (firstBit >>> 3);
  let value = 0;
  for (let at = start + ((firstBit + width - 1) >>> 3); at >= first; at--) value = value * 256 + view.getUint8(at);
  return Math.floor(value / (1 << (firstBit & 7))) % 2 ** width;
}

/** The values of a page that are not null. */
export function readValues(
  cursor: Cursor,
  encoding: string,
  count: number,
  { type = "BYTE_ARRAY", type_length: size }: SchemaElement,
  dictionary: readonly Stored[],
): Stored[] {
  if (count === 0) return [];
  const left = cursor.view.byteLength - cursor.offset;
  switch (encoding) {
    case "PLAIN":
    case "BYTE_STREAM_SPLIT": {
      checkCount(count * (type === "FIXED_LEN_BYTE_ARRAY" ? (size ?? 1) : 1), left * 8, "the size of a page's values");
      const values =
        encoding === "PLAIN" ? readPlain(cursor, type, count, size) : byteStreamSplit(cursor, count, type, size);
      checkCount(cursor.offset, cursor.view.byteLength, "the size of a page's values");
      return Array.from(values as ArrayLike<Stored | Uint8Array>, (value) =>
        value instanceof Uint8Array ? bufferOn(value).toString() : value,
      );
    }
    case "PLAIN_DICTIONARY":
    case "RLE_DICTIONARY": {
      const indexes = readRuns(cursor, cursor.view.getUint8(cursor.offset++), count);
      return Array.from(indexes, (i) => dictionary[checkCount(i, dictionary.length - 1, "a dictionary index")]!);
    }
    case "RLE":
      return Array.from(readSizedRuns(cursor, 1, count), Boolean);
    case "DELTA_BINARY_PACKED":
      return Array.from<Stored>(
        readDeltas(cursor, type === "INT32" ? new Int32Array(count) : new BigInt64Array(count)),
      );
    case "DELTA_LENGTH_BYTE_ARRAY":
      return readStrings(cursor, new Int32Array(count));
    case "DELTA_BYTE_ARRAY":
      return readStrings(cursor, readDeltas(cursor, new Int32Array(count)));
    default:
      throw new Error(`the encoding ${encoding} is not supported`);
  }
}

function readDeltas<T extends Int32Array | BigInt64Array>(cursor: Cursor, numbers: T): T {
  const head = { ...cursor };
  const [blockSize, miniblocks] = [readVarInt(head), readVarInt(head)];
  if (blockSize <= 0 || miniblocks <= 0 || miniblocks > cursor.view.byteLength || blockSize % (miniblocks * 8) !== 0)
    throw new Error("a block of deltas has an invalid size");
  deltaBinaryUnpack(cursor, numbers.length, numbers);
  return numbers;
}

/** Each string starts with so many bytes of the one before it. */
function readStrings(cursor: Cursor, sharedSizes: Int32Array): string[] {
  const sizes = readDeltas(cursor, new Int32Array(sharedSizes.length));
  const bytes = bufferOn(cursor.view);
  let previous: Buffer = Buffer.alloc(0);
  let total = 0;
  return Array.from(sizes, (size, i) => {
    const shared = previous.subarray(0, checkCount(sharedSizes[i]!, previous.length, "the length of a prefix"));
    const start = cursor.offset;
    cursor.offset += checkCount(size, bytes.length - start, "the length of a string");
    previous = Buffer.concat([shared, bytes.subarray(start, cursor.offset)]);
    total = checkCount(total + previous.length, MAX_PAGE_BYTES, "the size of a page's strings");
    return previous.toString();
  });
}

export function bufferOn({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
