import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { isDiskFull } from "./files.js";

/** The next metric to deliver: its record, and how many of that record's metrics are done. */
export interface Position {
  readonly segment: number;
  readonly offset: number;
  readonly done: number;
}

const SIZE = 16;

/** Remembers how far a disk buffer has been delivered. It is never synced: a stale or torn one only costs duplicates. */
export class Cursor {
  private readonly file: number;
  private readonly bytes = Buffer.alloc(SIZE);

  constructor(folder: string) {
    this.file = openSync(join(folder, "cursor"), constants.O_RDWR | constants.O_CREAT, 0o600);
  }

  read(): Position | undefined {
    const { bytes } = this;
    if (readSync(this.file, bytes, 0, SIZE, 0) < SIZE || crc32(bytes.subarray(4)) !== bytes.readUInt32LE(0))
      return undefined;
    return { segment: bytes.readUInt32LE(4), offset: bytes.readUInt32LE(8), done: bytes.readUInt32LE(12) };
  }

  write({ segment, offset, done }: Position): void {
    const { bytes } = this;
    [segment, offset, done].forEach((value, i) => bytes.writeUInt32LE(value, 4 + i * 4));
    bytes.writeUInt32LE(crc32(bytes.subarray(4)), 0);
    try {
      writeSync(this.file, bytes, 0, SIZE, 0);
    } catch (error) {
      // Only going on, to delete what is delivered, makes room again.
      if (!isDiskFull(error)) throw error;
    }
  }

  close(): void {
    closeSync(this.file);
  }
}
