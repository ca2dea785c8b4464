import { readVarInt } from "hyparquet/src/thrift.js";

export interface Cursor {
  readonly view: DataView;
  offset: number;
}

const MAX_DEPTH = 32;
const TYPE = { byte: 3, double: 7, binary: 8, list: 9, struct: 12 } as const;
const LONG_LIST = 15;
const MAX_VARINT_BYTES = 10;

export function cursorOn(bytes: Uint8Array): Cursor {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}

/** Throws unless a whole Thrift struct stands here. hyparquet would allocate whatever a list's size claims. */
export function checkStruct({ view, offset }: Cursor): void {
  skip({ view, offset }, TYPE.struct, 0);
}

function skip(cursor: Cursor, type: number, depth: number): void {
  if (depth > MAX_DEPTH) throw new Error(`the metadata is nested more than ${MAX_DEPTH} deep`);
  if (type === TYPE.struct) return skipFields(cursor, depth);
  if (type === TYPE.list) {
    const head = cursor.view.getUint8(cursor.offset++);
    const size = head >> 4 === LONG_LIST ? readSize(cursor) : head >> 4;
    for (let i = 0; i < size; i++) skip(cursor, Math.max(head & 0xf, TYPE.byte), depth + 1);
  } else if (type === TYPE.binary) {
    const size = readSize(cursor);
    cursor.offset += size;
  } else if (type === TYPE.byte || type === TYPE.double) {
    cursor.offset += type === TYPE.byte ? 1 : 8;
  } else if (type > TYPE.byte) {
    const start = cursor.offset;
    readVarInt(cursor);
    if (cursor.offset - start > MAX_VARINT_BYTES) throw new Error("an integer is longer than 64 bits");
  }
}

function skipFields(cursor: Cursor, depth: number): void {
  for (;;) {
    const head = cursor.view.getUint8(cursor.offset++);
    if ((head & 0xf) === 0) return;
    if (head >> 4 === 0) readVarInt(cursor);
    skip(cursor, head & 0xf, depth + 1);
  }
}

function readSize(cursor: Cursor): number {
  return checkCount(readVarInt(cursor), cursor.view.byteLength - cursor.offset, "a size in the metadata");
}

/** Gives a count that came from the file, if it is from 0 to `limit`. */
export function checkCount(count: number, limit: number, what: string): number {
  if (!(Number.isInteger(count) && count >= 0 && count <= limit))
    throw new Error(`${what} is ${count}, and can be at most ${limit}`);
  return count;
}
