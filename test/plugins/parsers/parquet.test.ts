import { brotliCompressSync, gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { loadCompressor } from "../../../src/plugin/content-encoding.js";
import { readRuns } from "../../../src/plugins/parsers/parquet/encodings.js";
import { checkStruct, cursorOn } from "../../../src/plugins/parsers/parquet/thrift-check.js";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";

const NOW = "1700000000000000000";
const zstd = await loadCompressor("zstd");
const compressors = {
  GZIP: gzipSync,
  BROTLI: brotliCompressSync,
  ZSTD: (bytes) => zstd(Buffer.from(bytes)),
  // One run of literals, which is all that a short page needs.
  LZ4_RAW: (bytes) => Uint8Array.of(...(bytes.length < 15 ? [bytes.length << 4] : [0xf0, bytes.length - 15]), ...bytes),
};
const file = (columnData, options = {}) => Buffer.from(parquetWriteBuffer({ columnData, compressors, ...options }));
const TABLE = [
  { name: "what", data: ["a", null, "a", null], type: "STRING" },
  { name: "where", data: [0.1, 2, null, null], type: "FLOAT" },
  { name: "when", data: [1709280000123456789n, 1n, null, null], type: "INT64" },
  { name: "big", data: [-(2n ** 63n), null, 3n, null], type: "INT64" },
  { name: "on", data: [true, false, null, null], type: "BOOLEAN" },
];
const MAPPING =
  'measurement_column = "what"\ntag_columns = ["where"]\ntimestamp_column = "when"\ntimestamp_format = "unix_ns"';
const ENCODINGS = [
  ["INT32", "DELTA_BINARY_PACKED", (i: number) => 500 - i * i],
  ["INT64", "DELTA_BINARY_PACKED", (i: number) => 2n ** 60n + BigInt(i) ** 5n],
  ["DOUBLE", "BYTE_STREAM_SPLIT", (i: number) => i / 7],
  ["STRING", "DELTA_LENGTH_BYTE_ARRAY", (i: number) => `é${i}`],
  ["STRING", "DELTA_BYTE_ARRAY", (i: number) => `shared${i}`],
  ["STRING", "RLE_DICTIONARY", (i: number) => `v${i < 100 ? 0 : i % 11}`],
  ["BOOLEAN", "RLE", (i: number) => i % 3 === 0],
] as const;
const column = (type, encoding, valueAt, length) => ({
  name: "v",
  type,
  encoding,
  data: Array.from({ length }, (_, i) => valueAt(i)),
});

test.each(["UNCOMPRESSED", "SNAPPY", "GZIP", "BROTLI", "ZSTD", "LZ4_RAW"])("maps columns in %s", async (codec) => {
  expect(await parseWith("parquet", MAPPING, file(TABLE, { codec, rowGroupSize: 3 }))).toMatchObject({
    errors: [],
    lines: [
      "a,where=0.1 big=-9223372036854775808i,on=true 1709280000123456789",
      "file,where=2 on=false 1",
      `a big=3i ${NOW}`,
    ],
  });
});

test.each(ENCODINGS)("reads %s in %s across pages", async (type, encoding, valueAt) => {
  const source = column(type, encoding, valueAt, 300);
  const { metrics, errors } = await parseWith("parquet", "", file([source], { pageSize: 500 }));
  expect(errors).toEqual([]);
  expect(metrics.map((metric) => metric.field("v"))).toEqual(source.data);
});

test("keeps lists in their row and unsigned values positive", async () => {
  const schema = [
    { name: "root", num_children: 2 },
    { name: "u", type: "INT64", converted_type: "UINT_64", repetition_type: "REQUIRED" },
    { name: "l", converted_type: "LIST", repetition_type: "OPTIONAL", num_children: 1 },
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    { name: "element", type: "INT32", repetition_type: "OPTIONAL" },
  ];
  const columns = [
    { name: "u", data: [2n ** 64n - 1n, 1n, 2n] },
    { name: "l", data: [[1, null, 3], [], [4]] },
  ];
  expect((await parseWith("parquet", "", file(columns, { schema }))).lines).toEqual([
    `file element=1i,element_2=3i,u=18446744073709551615u ${NOW}`,
    `file u=1i ${NOW}`,
    `file element=4i,u=2i ${NOW}`,
  ]);
});

test("a bad time costs its row", async () => {
  const toml = 'timestamp_column = "t"\ntimestamp_format = "2006-01-02"\ntimestamp_timezone = "Europe/Berlin"';
  const data = file([
    { name: "t", data: ["soon", "1970-01-02"] },
    { name: "v", data: [0.5, 1.5] },
  ]);
  expect(await parseWith("parquet", toml, data)).toMatchObject({
    lines: ["file v=1.5 82800000000000"],
    errors: [expect.stringContaining('row 1: column "t" does not fit timestamp_format')],
  });
});

test("sizes that a file only claims are not believed", async () => {
  expect(readRuns(cursorOn(Buffer.from("feffffff0f01", "hex")), 1, 2)).toEqual(Uint32Array.of(1, 1));
  expect(() => checkStruct(cursorOn(Buffer.from("19f9ffffff0e", "hex")))).toThrow("can be at most");
  expect((await parseWith("parquet", "", "a,b\n1,2\n")).errors).toEqual([expect.stringContaining("PAR1")]);
});

test("survives damaged files", async () => {
  const samples = [
    file(TABLE),
    ...ENCODINGS.map(([type, encoding, valueAt]) =>
      file([column(type, encoding, valueAt, 40)], { codec: "UNCOMPRESSED" }),
    ),
  ];
  const { metrics, errors } = await survivesMutations((await loadParser("parquet", MAPPING)).parser, samples, 3000);
  expect(Math.min(metrics, errors)).toBeGreaterThan(100);
});

test("warns of configured columns that the file lacks", async () => {
  const { warnings } = await parseWith("parquet", 'tag_columns = ["x"]\ntimestamp_column = "When"', file(TABLE));
  expect(warnings).toEqual([
    'the file has no column "x", which tag_columns names',
    'the file has no column "When", which timestamp_column names; it has "when"',
  ]);
});

test("hands rows on while it reads", async () => {
  const { parser } = await loadParser("parquet");
  const batches = [0];
  const sink = { add: () => batches[0]!++, error() {}, warn() {}, handOn: async () => void batches.unshift(0) };
  await parser.parse(file([column("INT32", "PLAIN", (i) => i, 20_000)]), sink);
  expect(batches).toEqual([3616, 16_384]);
});
