import { brotliDecompressSync } from "node:zlib";
import { loadDecompressor } from "../../../plugin/content-encoding.js";
import { bufferOn, MAX_PAGE_BYTES } from "./encodings.js";

/** `size` is what the page claims to grow to. */
export type Decompress = (page: Buffer, size: number) => Buffer;

const loaded = new Map<string, Decompress>();

export async function decompressorOf(codec: string): Promise<Decompress> {
  if (!loaded.has(codec)) loaded.set(codec, await load(codec));
  return loaded.get(codec)!;
}

async function load(codec: string): Promise<Decompress> {
  switch (codec) {
    case "UNCOMPRESSED":
      return (page) => page;
    case "SNAPPY":
      return loadDecompressor("snappy", MAX_PAGE_BYTES);
    case "GZIP":
      return loadDecompressor("gzip", MAX_PAGE_BYTES);
    case "ZSTD":
      return loadDecompressor("zstd", MAX_PAGE_BYTES);
    case "BROTLI":
      return (page) => brotliDecompressSync(page, { maxOutputLength: MAX_PAGE_BYTES });
    case "LZ4":
    case "LZ4_RAW": {
      const decompress = (await import("hyparquet-compressors")).compressors[codec]!;
      return (page, size) => bufferOn(decompress(page, size));
    }
    default:
      throw new Error(`the compression ${codec} is not supported`);
  }
}
