import type { Parser, ParseSink } from "../../src/plugin/contracts.js";
import { ParseError } from "../../src/plugin/errors.js";

/** Gives whole numbers below its argument, the same ones for the same seed. */
export function seededRandom(seed: number): (below: number) => number {
  let state = seed | 0;
  return (below) => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) % below;
  };
}

const SPLINTERS = [
  ..."\n\r\t\0 \"'\\,;:=.-+#%&<>[]{}()|/*".split(""),
  ..."\r\n 0 -1 1e999 NaN -Inf 0x 9223372036854775808 99999999999999999999999 __proto__ é 😀".split(" "),
].map((text) => Buffer.from(text));
SPLINTERS.push(Buffer.from([0xff, 0xff, 0xff, 0xff]), Buffer.from([0x80]), Buffer.alloc(4));

/** `count` damaged copies of the samples, each with one to four flips, cuts, repeats or insertions. */
export function* mutations(samples: readonly (string | Uint8Array)[], count: number, seed = 1): Generator<Buffer> {
  const random = seededRandom(seed);
  for (let i = 0; i < count; i++) {
    let data = Buffer.from(samples[i % samples.length]!);
    for (let edits = 1 + random(4); edits > 0; edits--) {
      const start = random(data.length + 1);
      const end = Math.min(data.length, start + 1 + random(8));
      const [head, piece, tail] = [data.subarray(0, start), data.subarray(start, end), data.subarray(end)];
      const splinter = SPLINTERS[random(SPLINTERS.length)]!;
      const results = [
        [head],
        [head, tail],
        [head, piece, piece, piece, tail],
        [head, splinter, tail],
        [head, splinter, piece, tail],
        [head, Buffer.from([random(256)]), data.subarray(start + 1)],
        [head, Buffer.from([(data[start] ?? 0) ^ (1 << random(8))]), data.subarray(start + 1)],
      ];
      data = Buffer.concat(results[random(results.length)]!);
    }
    yield data;
  }
}

/** Feeds mutations to a parser, and throws if it fails with anything but a `ParseError`. Gives what came of them. */
export async function survivesMutations(
  parser: Parser,
  samples: readonly (string | Uint8Array)[],
  count = 1000,
  seed = 1,
) {
  const totals = { metrics: 0, errors: 0 };
  const sink: ParseSink = { add: () => totals.metrics++, error: () => totals.errors++, warn() {} };
  for (const data of mutations(samples, count, seed)) {
    try {
      await parser.parse(data, sink);
    } catch (cause) {
      if (!(cause instanceof ParseError)) throw new Error(`crashed on the bytes ${data.toString("hex")}`, { cause });
      totals.errors++;
    }
  }
  return totals;
}
