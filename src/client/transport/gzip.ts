import { promisify } from "node:util";
import { gzip, gzipSync, type ZlibOptions } from "node:zlib";

/** Up to here, compressing takes a few milliseconds: less CPU than handing it to a thread. */
const MAX_INLINE_BYTES = 1024 * 1024;
const MIN_CHUNK_BYTES = 1024;

/**
 * On batches of 1,000 lines, host metrics and generated ones, this takes 25 to 40% of the CPU of zlib's
 * defaults, for a body 1.1 to 1.7 times as large. A smaller window misses the repeats among host metrics.
 * The Huffman-only and run-length strategies save little or nothing, and leave it over twice as large.
 */
const TUNING: ZlibOptions = { level: 1, windowBits: 13 };

/** A gzipped copy, tuned for line protocol. */
export function gzipLines(bytes: Uint8Array): Buffer | Promise<Buffer> {
  // One output chunk that is large enough saves joining several.
  const options: ZlibOptions = { ...TUNING, chunkSize: Math.max(MIN_CHUNK_BYTES, Math.ceil(bytes.length / 3)) };
  return bytes.length <= MAX_INLINE_BYTES ? gzipSync(bytes, options) : promisify(gzip)(bytes, options);
}
