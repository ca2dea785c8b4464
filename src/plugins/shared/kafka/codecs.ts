import { createRequire } from "node:module";
import { type Codec, loadCompressor, loadDecompressor, TooLargeError } from "../../../plugin/content-encoding.js";

export const MAX_BATCH_BYTES = 256 * 1024 * 1024;

const XERIAL_MAGIC = Buffer.from("\x82SNAPPY\0", "latin1");
const XERIAL_HEADER_BYTES = 16;

export interface BatchCodec {
  compress(records: { readonly buffer: Buffer }): Promise<Buffer>;
  decompress(data: Buffer): Promise<Buffer>;
}

interface Lz4 {
  compress(data: Buffer): Uint8Array;
  decompress(data: Buffer, size: number): Uint8Array;
  decompressBound(data: Buffer): number;
}

/** Each direction is loaded when the first batch needs it. */
function batchCodec(loadPack: () => Promise<Codec>, loadUnpack: () => Promise<Codec>): BatchCodec {
  let pack: Promise<Codec> | undefined;
  let unpack: Promise<Codec> | undefined;
  return {
    compress: async ({ buffer }) => (await (pack ??= loadPack()))(buffer),
    decompress: async (data) => (await (unpack ??= loadUnpack()))(data),
  };
}

function commonCodec(name: "gzip" | "snappy" | "zstd", wrap = (codec: Codec): Codec => codec): BatchCodec {
  return batchCodec(
    () => loadCompressor(name),
    async () => wrap(await loadDecompressor(name, MAX_BATCH_BYTES)),
  );
}

/** Java's and Go's clients send snappy as a header and counted blocks. Everyone reads a bare block too. */
function withXerialFraming(unpack: Codec): Codec {
  return (data) => {
    if (!data.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return unpack(data);
    const blocks: Buffer[] = [];
    for (let at = XERIAL_HEADER_BYTES, size = 0; at < data.length;) {
      const end = at + 4 + data.readUInt32BE(at);
      const block = unpack(data.subarray(at + 4, end));
      if ((size += block.length) > MAX_BATCH_BYTES) throw new TooLargeError(MAX_BATCH_BYTES);
      blocks.push(block);
      at = end;
    }
    return Buffer.concat(blocks);
  };
}

function lz4Codec(use: (lz4: Lz4, data: Buffer) => Uint8Array): () => Promise<Codec> {
  return () => {
    const lz4 = createRequire(import.meta.url)("lz4js") as Lz4;
    return Promise.resolve((data) => Buffer.from(use(lz4, data)));
  };
}

function unpackLz4(lz4: Lz4, data: Buffer): Uint8Array {
  const bound = lz4.decompressBound(data);
  if (bound > MAX_BATCH_BYTES) throw new TooLargeError(MAX_BATCH_BYTES);
  return lz4.decompress(data, bound);
}

/** By the protocol's number for each. */
export const CODECS: ReadonlyMap<number, BatchCodec> = new Map([
  [1, commonCodec("gzip")],
  [2, commonCodec("snappy", withXerialFraming)],
  [
    3,
    batchCodec(
      lz4Codec((lz4, data) => lz4.compress(data)),
      lz4Codec(unpackLz4),
    ),
  ],
  [4, commonCodec("zstd")],
]);
