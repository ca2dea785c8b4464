// The framing of a disk buffer's segment files. docs/delivery.md describes the format.
import { crc32 } from "node:zlib";
import type { ByteWriter } from "../line-protocol/byte-writer.js";
import type { Metric } from "../metric/metric.js";
import { encodeBlock } from "./block-codec.js";

/** Bytes that UTF-8 text cannot hold, so that no metric's text can pass for a record. The last is the format's version. */
const MARK = Buffer.from([0xff, 0x54, 0xfe, 0x01]);
/** The mark, the checksum of all that follows it, the block's length, and its number of metrics. */
export const HEADER_BYTES = 16;

/** Where a sound record lies in its segment. */
export interface RecordPlace {
  readonly start: number;
  readonly end: number;
  readonly count: number;
}

export function writeRecord(metrics: readonly Metric[], out: ByteWriter): void {
  const start = out.length;
  out.reserve(HEADER_BYTES);
  out.append(MARK);
  out.length = start + HEADER_BYTES;
  encodeBlock(metrics, out);
  out.view.setUint32(start + 8, out.length - start - HEADER_BYTES, true);
  out.view.setUint32(start + 12, metrics.length, true);
  out.view.setUint32(start + 4, crc32(out.bytes.subarray(start + 8, out.length)), true);
}

/** The first sound record at or after `from`. Bytes that it passes over are damaged. */
export function findRecord(bytes: Buffer, from: number): RecordPlace | undefined {
  for (
    let start = bytes.indexOf(MARK, from);
    start >= 0 && start + HEADER_BYTES <= bytes.length;
    start = bytes.indexOf(MARK, start + 1)
  ) {
    const end = start + HEADER_BYTES + bytes.readUInt32LE(start + 8);
    if (end <= bytes.length && crc32(bytes.subarray(start + 8, end)) === bytes.readUInt32LE(start + 4)) {
      return { start, end, count: bytes.readUInt32LE(start + 12) };
    }
  }
  return undefined;
}
