import { promisify } from "node:util";
import { gzip, gzipSync, type ZlibOptions } from "node:zlib";

/** Up to here, compressing takes a few milliseconds: less CPU than handing it to a thread. */
const MAX_INLINE_BYTES = 1024 * 1024;
const MIN_CHUNK_BYTES = 1024;

/**
 * On line protocol, level 1 takes a third of the CPU of the default level for a body about a fifth
 * larger. The Huffman-only and run-length strategies are no faster, and leave it two to three times as large.
 */
const LEVEL = 1;

/** A gzipped copy, tuned for line protocol. */
export function gzipLines(bytes: Uint8Array): Buffer | Promise<Buffer> {
  // One output chunk that is large enough saves joining several.
  const options: ZlibOptions = { level: LEVEL, chunkSize: Math.max(MIN_CHUNK_BYTES, Math.ceil(bytes.length / 3)) };
  return bytes.length <= MAX_INLINE_BYTES ? gzipSync(bytes, options) : promisify(gzip)(bytes, options);
}
