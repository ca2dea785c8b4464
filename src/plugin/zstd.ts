import { Zstd } from "@hpcc-js/wasm-zstd";

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a50;
const MAX_BLOCK_BYTES = 128 * 1024;
const RUN_LENGTH_BLOCK = 1;
/** A frame that holds one byte. */
const PROBE_FRAME = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x20, 1, 9, 0, 0, 0x2a]);

export async function zstdCompressor(level = 3): Promise<(data: Buffer) => Buffer> {
  const zstd = await Zstd.load();
  return (data) => {
    const { buffer, byteOffset, length } = zstd.compress(data, level);
    return Buffer.from(buffer, byteOffset, length);
  };
}

/** The result gives undefined for data that outgrows `maxBytes`. */
export async function zstdDecompressor(maxBytes: number): Promise<(data: Buffer) => Buffer | undefined> {
  const zstd = await Zstd.load();
  return (data) => {
    zstd.reset();
    const parts: Uint8Array[] = [];
    let total = 0;
    // The library has no size limit and cannot resume a piece, so it gets one block at a time.
    for (const piece of splitAtBlocks(data)) {
      const part = zstd.decompressChunk(piece, MAX_BLOCK_BYTES);
      total += part.length;
      if (total > maxBytes) return undefined;
      parts.push(part);
    }
    // It hides errors too, but after one it is stuck inside a frame and cannot read another.
    const probe = zstd.decompressChunk(PROBE_FRAME, MAX_BLOCK_BYTES);
    if (probe.length !== 1 || probe[0] !== PROBE_FRAME.at(-1)) throw new Error("it is damaged");
    return Buffer.concat(parts, total);
  };
}

/** Cuts frames, as RFC 8878 lays them out, into their headers, blocks and checksums. */
function* splitAtBlocks(data: Buffer): Generator<Buffer, void> {
  let at = 0;
  const peek = (offset: number, length: number): number => {
    if (at + offset + length > data.length) throw new Error("it ends too soon");
    return data.readUIntLE(at + offset, length);
  };
  const take = (length: number): Buffer => {
    peek(length - 1, 1);
    return data.subarray(at, (at += length));
  };
  while (at < data.length) {
    const magic = peek(0, 4);
    if (magic >>> 4 === SKIPPABLE_MAGIC >>> 4) {
      take(8 + peek(4, 4));
      continue;
    }
    if (magic !== FRAME_MAGIC) throw new Error("it does not start with a frame");
    const flags = peek(4, 1);
    yield take(frameHeaderLength(flags));
    for (let isLast = false; !isLast;) {
      const header = peek(0, 3);
      isLast = (header & 1) === 1;
      yield take(3 + (((header >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : header >> 3));
    }
    if ((flags & 4) !== 0) yield take(4);
  }
}

function frameHeaderLength(flags: number): number {
  const isSingleSegment = (flags & 0x20) !== 0;
  const windowBytes = isSingleSegment ? 0 : 1;
  const dictionaryBytes = [0, 1, 2, 4][flags & 3]!;
  const sizeBytes = [isSingleSegment ? 1 : 0, 2, 4, 8][flags >> 6]!;
  return 5 + windowBytes + dictionaryBytes + sizeBytes;
}
