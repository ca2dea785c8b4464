// Compression for all plugins. Each library is loaded only when its encoding is asked for.
import { errorCode, ParseError } from "./errors.js";

export type ContentEncoding = "identity" | "gzip" | "zlib" | "zstd" | "snappy";

/** Works on one whole message. */
export type Codec = (data: Buffer) => Buffer;

/** Telegraf's default for `max_decompression_size`. */
export const MAX_DECOMPRESSED_BYTES = 500 * 1024 * 1024;

/** Data that would grow past the limit. An HTTP listener answers it with 413. */
export class TooLargeError extends ParseError {
  constructor(maxBytes: number) {
    super(`the data is larger than ${maxBytes} bytes once decompressed`);
  }
}

/** Snappy is its block format, as Prometheus uses it. Without a level, each encoding takes its usual one. */
export async function loadCompressor(encoding: ContentEncoding, level?: number): Promise<Codec> {
  if (encoding === "identity") return (data) => data;
  if (encoding === "snappy") return (await import("./snappy.js")).compress;
  if (encoding === "zstd") return (await import("./zstd.js")).zstdCompressor(level);
  const { gzipSync, deflateSync } = await import("node:zlib");
  const compress = encoding === "gzip" ? gzipSync : deflateSync;
  return (data) => compress(data, level === undefined ? {} : { level });
}

/** The result throws a `ParseError` for damaged data, and a `TooLargeError` before it outgrows `maxBytes`. */
export async function loadDecompressor(encoding: ContentEncoding, maxBytes = MAX_DECOMPRESSED_BYTES): Promise<Codec> {
  const decompress = await loadBoundedDecompressor(encoding, maxBytes);
  return (data) => {
    let result: Buffer | undefined;
    try {
      result = decompress(data);
    } catch (error) {
      if (errorCode(error) === "ERR_BUFFER_TOO_LARGE") throw new TooLargeError(maxBytes);
      throw new ParseError(`the data is not valid ${encoding}: ${error instanceof Error ? error.message : "damaged"}`);
    }
    if (result === undefined) throw new TooLargeError(maxBytes);
    return result;
  };
}

/** Gives undefined for data that is too large. */
async function loadBoundedDecompressor(
  encoding: ContentEncoding,
  maxBytes: number,
): Promise<(data: Buffer) => Buffer | undefined> {
  if (encoding === "identity") return (data) => (data.length > maxBytes ? undefined : data);
  if (encoding === "zstd") return (await import("./zstd.js")).zstdDecompressor(maxBytes);
  if (encoding === "snappy") return (await import("./snappy.js")).snappyDecompressor(maxBytes);
  const [{ gunzipSync, inflateSync }, { constants }] = await Promise.all([import("node:zlib"), import("node:buffer")]);
  const decompress = encoding === "gzip" ? gunzipSync : inflateSync;
  return (data) => decompress(data, { maxOutputLength: Math.min(maxBytes, constants.MAX_LENGTH) });
}
