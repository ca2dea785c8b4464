import { once } from "node:events";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { ParseError, TemporaryError } from "../../../src/plugin/errors.js";
import { fingerprintOf } from "../../../src/plugins/parsers/avro/fingerprint.js";
import { parseSchema } from "../../../src/plugins/parsers/avro/schema.js";
import { certificates } from "../../support/certificates.js";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";
import { freePort, missing } from "../../support/system.js";

const NOW = "1700000000000000000";
const JSON_FORMAT = 'avro_format = "json"';
const hex = (text: string) => Buffer.from(text.replaceAll(" ", ""), "hex");
const record = (name: string, fields: object, rest = {}) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([key, type]) => ({ name: key, type })),
  ...rest,
});
const config = (schema: object, toml = "") =>
  `avro_schema = '${JSON.stringify(schema)}'\navro_field_separator = "_"\n${toml}`;
const ONE = record("R", { v: "long" });
const ALL = record(
  "All",
  {
    big: "long",
    f: "float",
    on: "boolean",
    e: { type: "enum", name: "E", symbols: ["A", "B"] },
    raw: { type: "fixed", name: "F", size: 2 },
    list: { type: "array", items: "int" },
    map: { type: "map", values: "E" },
    maybe: ["null", record("In", { a: "string", b: ["null", "double"] })],
  },
  { namespace: "ns" },
);
const ALL_BINARY = hex(
  "ffffffffffffffffff01 0000c03f 01 02 6869 010202 0204 00 02026b00 00 02 0278 02 000000000000e03f",
);
const ALL_JSON = `{"big":-9223372036854775808,"f":1.5,"on":true,"e":"B","raw":"hi","list":[1,2],"map":{"k":"A"},
  "maybe":{"ns.In":{"a":"x","b":{"double":0.5}}}}`;
const allLine = (middle: string) =>
  `ns.All big=-9223372036854775808i,e="B",f=1.5,list_0=1i,list_1=2i,${middle},on=true,raw="hi" ${NOW}`;

test.each([
  ["flatten", 'map_k="A",maybe_ns.In_a="x",maybe_ns.In_b_double=0.5'],
  ["nullable", 'map="A",maybe_a="x",maybe_b=0.5'],
  ["any", 'map="A",maybe_a="x",maybe_b=0.5'],
])("reads every type from both encodings in the mode %s", async (mode, middle) => {
  const toml = config(ALL, `avro_union_mode = "${mode}"`);
  const expected = { lines: [allLine(middle)], errors: [], warnings: [] };
  expect(await parseWith("avro", toml, ALL_BINARY)).toMatchObject(expected);
  expect(await parseWith("avro", `${toml}\n${JSON_FORMAT}`, ALL_JSON)).toMatchObject(expected);
});

test("logical types give fields, tags and the time", async () => {
  const decimal = { type: "bytes", logicalType: "decimal", precision: 4, scale: 2 };
  const schema = record("R", {
    t: ["null", { type: "long", logicalType: "timestamp-millis" }],
    d: decimal,
    tag: decimal,
  });
  const toml = config(schema, 'avro_timestamp = "t"\navro_tags = ["tag"]\navro_union_mode = "nullable"');
  expect((await parseWith("avro", toml, hex("02 d20f 04ff6a 0232"))).lines).toEqual([
    "R,tag=1/2 d=-1.5,t=1001i 1001000000",
  ]);
});

test("an array gives a metric for each record, with defaults and chosen members", async () => {
  const row = record("Row", { kind: "string", t: "long" });
  row.fields.push({ name: "n", type: ["int", "null"], default: 7 } as never);
  const settings =
    'avro_measurement_field = "kind"\navro_fields = ["n"]\navro_timestamp = "t"\navro_timestamp_format = "unix_us"';
  const toml = config({ type: "array", items: row }, `${JSON_FORMAT}\n${settings}`);
  const { lines, warnings } = await parseWith("avro", toml, '[{"kind":"a","t":1},{"kind":"","t":99999999999999999}]');
  expect(lines).toEqual(["a n_int=7i 1000", `Row n_int=7i ${NOW}`]);
  expect(warnings).toEqual([expect.stringContaining("avro_timestamp_format")]);
});

test("a bad line of JSON costs only itself", async () => {
  const { lines, errors } = await parseWith("avro", config(ONE, JSON_FORMAT), '{"v":1}\n{"v":"x"}\n{\n\n{"v":2}');
  expect(lines).toEqual([`R v=1i ${NOW}`, `R v=2i ${NOW}`]);
  expect(errors).toEqual([
    expect.stringMatching(/^line 2: .* at v: expected .* long/),
    expect.stringMatching(/^line 3:2/),
  ]);
});

test("single-object encoding is told from a record that starts like it", async () => {
  const fingerprint = fingerprintOf(parseSchema(JSON.stringify({ ...ONE, doc: "no part of it" })).root);
  const wrapped = (print: Buffer) => Buffer.concat([hex("c301"), print, hex("06")]);
  expect(await parseWith("avro", config(ONE), wrapped(fingerprint))).toMatchObject({
    lines: [`R v=3i ${NOW}`],
    warnings: [],
  });
  expect((await parseWith("avro", config(ONE), wrapped(Buffer.alloc(8)))).warnings).toHaveLength(1);
  expect((await parseWith("avro", config(ONE), hex("c301"))).lines).toEqual([`R v=-98i ${NOW}`]);
  expect(fingerprintOf(parseSchema('"null"').root).readBigInt64LE()).toBe(7195948357588979594n);
});

test.each([
  [ONE, "80", "at byte 1: it ends too early"],
  [ONE, "4f626a0104", "container file"],
  [record("R", { l: { type: "array", items: "null" } }), "feffffffffffffff7f", "more than 1000000 values"],
  [record("R", { self: "R" }), "00", "nested more than 100 deep"],
])("refuses message %#", async (schema, bytes, message) => {
  expect((await parseWith("avro", config(schema), hex(bytes))).errors).toEqual([expect.stringContaining(message)]);
});

test.each([
  ["", "exactly one of"],
  [config(record("R", { v: "word" })), 'unknown type "word"'],
])("refuses the options %j", async (toml, message) => {
  await expect(loadParser("avro", toml)).rejects.toThrow(message);
});

test.each([
  ["", ALL_BINARY],
  [JSON_FORMAT, ALL_JSON],
])("survives damaged messages with %j", async (toml, sample) => {
  const { metrics, errors } = await survivesMutations(
    (await loadParser("avro", config(ALL, toml))).parser,
    [sample],
    2000,
  );
  expect(Math.min(metrics, errors)).toBeGreaterThan(10);
});

describe.skipIf(missing("openssl"))("a schema registry", () => {
  async function parserFor(port: number) {
    const toml = `avro_schema_registry = "https://ann:sesame@127.0.0.1:${port}/base/"
      avro_schema_registry_cert = "${certificates().ca.cert}"`;
    const { parser } = await loadParser("avro", toml);
    const values: unknown[] = [];
    const sink = { add: (metric) => values.push(metric.field("v")), error() {}, warn() {} };
    return { values, parse: async (bytes: string) => parser.parse(hex(bytes), sink) };
  }

  test("is asked until it answers, and then no more", async () => {
    const statuses = [503, 200, 404];
    const requests: unknown[] = [];
    const server = createServer(certificates().server.pem, (request, response) => {
      requests.push([request.url, request.headers.authorization]);
      response
        .writeHead(statuses.shift()!, { connection: "close" })
        .end(JSON.stringify({ schema: JSON.stringify(ONE) }));
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    onTestFinished(() => void server.close());
    const { values, parse } = await parserFor((server.address() as AddressInfo).port);
    await expect(parse("00 00000007 02")).rejects.toThrow(TemporaryError);
    await Promise.all([parse("00 00000007 02"), parse("00 00000007 04")]);
    await expect(parse("00 00000008 02")).rejects.toThrow(ParseError);
    await expect(parse("01")).rejects.toThrow("Confluent wire format");
    expect(values).toEqual([1, 2]);
    expect(requests).toEqual([7, 7, 8].map((id) => [`/base/schemas/ids/${id}`, `Basic ${btoa("ann:sesame")}`]));
  });

  test("that is down is a temporary error without the password", async () => {
    const { parse } = await parserFor(await freePort());
    const error = await parse("00 00000007 02").catch((thrown: unknown) => thrown);
    expect(error).toBeInstanceOf(TemporaryError);
    expect(String(error)).not.toContain("sesame");
  });
});

test("warns of a configured member in another letter case", async () => {
  const { warnings } = await parseWith("avro", config(ONE, 'avro_tags = ["V", "other"]'), hex("02"));
  expect(warnings).toEqual([`avro_tags has "V", which does not match the data's "v"`]);
});
