import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ByteWriter } from "../../src/line-protocol/byte-writer.js";
import { type BadLine, type DecoderOptions, LineDecoder, MAX_LINE_BYTES } from "../../src/line-protocol/decoder.js";
import { LineEncoder } from "../../src/line-protocol/encoder.js";
import { Metric } from "../../src/metric/metric.js";
import { fromNanos } from "../../src/metric/timestamp.js";
import { linesOf, metricsOf } from "../support/metrics.js";

function decode(data: string | Uint8Array, chunkSize = Infinity, options: Partial<DecoderOptions> = {}) {
  const bytes = Buffer.from(data);
  const [metrics, problems] = [[] as Metric[], [] as BadLine[]];
  const sink = {
    add: (metric: Metric) => void metrics.push(metric),
    badLine: (problem: BadLine) => void problems.push(problem),
  };
  const decoder = new LineDecoder({ now: () => ({ seconds: 7, nanos: 123_456_789 }), ...options });
  for (let at = 0; at < bytes.length; at += chunkSize) decoder.write(bytes.subarray(at, at + chunkSize), sink);
  decoder.end(sink);
  return { metrics, problems };
}

function encode(metrics: Metric[], options = {}) {
  const out = new ByteWriter();
  for (const metric of metrics) new LineEncoder(options).encode(metric, out);
  return out.take().toString();
}

const plain = (metric: Metric) => [metric.name, metric.tags(), metric.fields(), metric.seconds, metric.nanos];
const word = fc.string({ unit: fc.constantFrom(...Array.from('ab ,="é温😀_')), minLength: 1, maxLength: 6 });
const field = fc.oneof(
  fc.tuple(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.constant("float" as const)),
  fc.tuple(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.constant("int" as const)),
  fc.tuple(fc.bigInt(0n, 2n ** 64n - 1n), fc.constant("uint" as const)),
  fc.tuple(fc.boolean(), fc.constant("bool" as const)),
  fc.tuple(fc.string({ unit: fc.constantFrom(...Array.from('a ,="\\\n\r#😀')) }), fc.constant("string" as const)),
);
const anyMetric = fc
  .tuple(
    word,
    fc.dictionary(word, word, { maxKeys: 3 }),
    fc.array(fc.tuple(word, field), { minLength: 1, maxLength: 5 }),
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  )
  .map(([name, tags, fields, time]) =>
    fields.reduce(
      (metric, [key, [value, type]]) => metric.setField(key, value, type),
      Metric.create(name, tags, fromNanos(time)),
    ),
  );

test("metrics survive encoding and decoding, however the bytes are cut", () => {
  const property = fc.property(
    fc.array(anyMetric, { maxLength: 8 }),
    fc.integer({ min: 1, max: 200 }),
    (metrics, chunkSize) => {
      const decoded = decode(encode([...metrics, ...metrics], { uintSupport: true }), chunkSize);
      expect(decoded.problems).toEqual([]);
      expect(decoded.metrics.map(plain)).toEqual([...metrics, ...metrics].map(plain));
    },
  );
  fc.assert(property, { seed: 3, numRuns: 400 });
});

test("no bytes crash the parser, and where they are cut makes no difference", () => {
  const pieces = fc.constantFrom(
    "m",
    ",",
    "=",
    " ",
    "\\",
    '"',
    "\n",
    "\r",
    "\t",
    "#",
    "1",
    "-",
    ".",
    "i",
    "u",
    "e",
    "t",
    "m v=1",
    "9".repeat(20),
    "\0",
  );
  const bytes = fc.oneof(
    fc.uint8Array({ maxLength: 80 }),
    fc.array(pieces, { maxLength: 40, size: "max" }).map((parts) => Buffer.from(parts.join(""))),
  );
  const property = fc.property(bytes, fc.integer({ min: 1, max: 9 }), (data, chunkSize) => {
    const [whole, cut] = [decode(data), decode(data, chunkSize)];
    expect([cut.metrics.map(plain), cut.problems]).toEqual([whole.metrics.map(plain), whole.problems]);
  });
  fc.assert(property, { seed: 4, numRuns: 5000 });
});

test("in a flood of new series, a line reads as it does alone", () => {
  decode(Array.from({ length: 9000 }, (_, i) => `flood,n=${i} v=1\n`).join(""));
  const tag = fc.constantFrom(
    ",a=1",
    ",b=2",
    ",ab=3",
    ",a=",
    ",a",
    ",a=1=2",
    ",a\\,b=4",
    ",a,b=4",
    ",a=\\,",
    "a",
    ",é=温",
  );
  const series = fc.tuple(fc.constantFrom("m", "mm"), fc.array(tag, { maxLength: 2 }));
  let serial = 0;
  const property = fc.property(fc.array(series, { minLength: 20, maxLength: 40 }), (all) => {
    const lines = () => all.map(([name, tags]) => `${name}${tags.join("")},z=${serial++} v=1 1\n`);
    const together = decode(lines().join("")).metrics;
    const alone = lines().flatMap((line) => decode(line).metrics);
    const withoutSerial = (metric: Metric) => plain(metric.removeTag("z"));
    expect(together.map(withoutSerial)).toEqual(alone.map(withoutSerial));
  });
  fc.assert(property, { seed: 5, numRuns: 200 });
});

describe("a bad line costs only itself", () => {
  test.each([
    ["m v=oops", 5, "expected a number"],
    ["m,t v=1", 4, '"=" and a value'],
    ["m,t= v=1", 5, "tag value"],
    ["m", 2, "expected a field"],
    ["m v=1,", 7, "expected a field"],
    ["m v=007i", 5, "leading zeros"],
    ["m v=9223372036854775808i", 5, "int64"],
    ["m v=-1u", 5, "negative"],
    ["m v=1e400", 5, "too large"],
    ["m v=1 9223372036854775808", 7, "outside the years"],
    ["m v=1 1 2", 9, "end of the line"],
    ['m v="open', 5, "not closed"],
  ])("%s", (line, column, reason) => {
    const { metrics, problems } = decode(`a v="x\ny" 1\n${line}\nb v="z" 2`);
    expect(metrics.map(({ name }) => name)).toEqual(["a", "b"]);
    expect(problems).toEqual([{ line: 3, column, text: line, reason: expect.stringContaining(reason) }]);
  });

  test("even one that is longer than the limit", () => {
    const { metrics, problems } = decode(`${"x".repeat(MAX_LINE_BYTES + 2_000_000)}\nb v=1 2\nbad`, 1 << 20);
    expect(linesOf(metrics)).toEqual(["b v=1 2"]);
    expect(problems.map(({ line }) => line)).toEqual([1, 3]);
  });
});

test("a series may change its fields and their types from line to line", () => {
  const lines = ["m a=1,b=2 1", "m a=1 2", "m a=1i,b=2 3", "m a=1i,b=2,c=3 4", 'm ab="x" 5', "m a=1,b=2 6"];
  expect(linesOf(metricsOf(...lines))).toEqual(lines);
});

test("a flood of series that never repeat stays correct", () => {
  const lines = Array.from({ length: 30_000 }, (_, i) => `flood,id=${i} v=${i}i ${i}`);
  expect(encode(decode(lines.join("\n")).metrics)).toBe(`${lines.join("\n")}\n`);
});

test("timestamps are read in their unit, and a missing one is the clock's, cut down to it", () => {
  expect(linesOf(decode("m v=1 1500\nm v=1 -1\nm v=1", 9, { unitNanos: 1e6 }).metrics)).toEqual([
    "m v=1 1500000000",
    "m v=1 -1000000",
    "m v=1 7123000000",
  ]);
});

test("the encoder splits long lines, caps unsigned values and leaves out what cannot be written", () => {
  expect(encode(metricsOf("m a=1i,b=2i,c=3i 1"), { maxLineBytes: 14 })).toBe("m a=1i,b=2i 1\nm c=3i 1\n");
  expect(encode(metricsOf("m a=18446744073709551615u 1"))).toBe("m a=9223372036854775807i 1\n");
  const awkward = metricsOf("m v=1 1")[0]!
    .setTag("blank", "")
    .setTag("path", "C:\\")
    .setTag("text", "a\nb")
    .setField("nan", NaN);
  expect(encode([awkward])).toBe("m,path=C:,text=a\\nb v=1 1\n");
  expect(() => encode([awkward.removeField("v")])).toThrow("no field that can be written");
});
