import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { loadCompressor, loadDecompressor, TooLargeError } from "../../src/plugin/content-encoding.js";
import { ParseError } from "../../src/plugin/errors.js";
import { missing } from "../support/system.js";

const DATA = Buffer.from(Array.from({ length: 20_000 }, (_, i) => `m v=${i * i}i\n`).join(""));

describe.each(["gzip", "zlib", "zstd", "snappy"] as const)("%s", (encoding) => {
  test("round-trips up to the limit and no further", async () => {
    const compressed = (await loadCompressor(encoding))(DATA);
    expect(compressed.length).toBeLessThan(DATA.length);
    expect((await loadDecompressor(encoding, DATA.length))(compressed).equals(DATA)).toBe(true);
    const tooSmall = await loadDecompressor(encoding, DATA.length - 1);
    expect(() => tooSmall(compressed)).toThrow(TooLargeError);
  });

  test("refuses damaged data, and then reads good data", async () => {
    const decompress = await loadDecompressor(encoding);
    const compressed = (await loadCompressor(encoding))(DATA);
    const damaged = [
      Buffer.from("plain text"),
      compressed.subarray(0, 5000),
      Buffer.from(compressed).fill(0xff, 12, 40),
    ];
    for (const data of damaged) expect(() => decompress(data)).toThrow(ParseError);
    expect(decompress(compressed).equals(DATA)).toBe(true);
  });
});

test.skipIf(missing("zstd"))("zstd agrees with the reference tool, checksums and several frames included", async () => {
  const decompress = await loadDecompressor("zstd");
  const frame = execFileSync("zstd", ["--check"], { input: DATA });
  expect(decompress(Buffer.concat([frame, frame])).equals(Buffer.concat([DATA, DATA]))).toBe(true);
  expect(() => decompress(Buffer.from(frame).fill(0, frame.length - 4))).toThrow("damaged");
  expect(execFileSync("zstd", ["-d"], { input: (await loadCompressor("zstd", 7))(DATA) }).equals(DATA)).toBe(true);
});
