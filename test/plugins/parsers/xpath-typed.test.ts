// The xpath formats whose values have types. The binary samples come from other libraries' encoders.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { encode as toMessagePack, ExtData } from "@msgpack/msgpack";
import { encode as toCbor } from "cborg";
import protobuf from "protobufjs";
import { describe, expect, test } from "vitest";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";
import { tempFolder } from "../../support/system.js";

const section = (body) => `[[inputs.file.xpath]]\n${body}`;
const LEAVES = section('field_selection = "//*[not(*)]"\nfield_name_expansion = true\nfields_bytes_as_hex = ["raw"]');
const NATIVE = `xpath_native_types = true\n${LEAVES}`;
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

async function parse(format, toml, data) {
  const { lines, errors } = await parseWith(format, toml, data);
  return [...lines.map((line) => line.replace(/^file | 1700000000000000000$/g, "")), ...errors].join("\n");
}

const SAMPLE = { n: -200, f: 1.5, s: "x".repeat(40), raw: Uint8Array.of(1, 255), l: [true, { big: 2n ** 64n - 1n }] };
const SAMPLES = {
  xpath_json: '{"n":-200,"z":null,"l":[true,{"f":1e6}],"s":"some text"}',
  xpath_msgpack: toMessagePack(
    { ...SAMPLE, at: new Date(1500), e: new ExtData(7, Uint8Array.of(1)) },
    { useBigInt64: true },
  ),
  xpath_cbor: toCbor(SAMPLE),
};

test.each([
  ["xpath_json", LEAVES, SAMPLES.xpath_json, 'l_0="true",l_1_f="1000000",n="-200",s="some text",z="null"'],
  ["xpath_json", NATIVE, SAMPLES.xpath_json, 'l_0=true,l_1_f=1000000,n=-200,s="some text"'],
  ["xpath_json", section('fields = {v = "l"}'), '{"l":[{"b":1,"a":2}]}', 'v="[{\\"a\\":2,\\"b\\":1}]"'],
  ["xpath_json", section('field_selection = "l/*"'), '{"l":[5]}\n{"l":[6]}\n', 'l_0="5"\nl_0="6"'],
  [
    "xpath_json",
    `xpath_native_types = true\n${section('timestamp = "n"\ntimestamp_format = "unix_ns"\ntags = {t = "n"}\nfields_int = {i = "n"}')}`,
    '{"n":1709280000123456789}',
    "file,t=1709280000123456789 i=1709280000123456789i 1709280000123456789",
  ],
  [
    "xpath_msgpack",
    `xpath_native_types = true\n${section('timestamp = "at"\ntimestamp_format = "RFC3339"\ntags = {big = "//big"}\nfields = {n = "n", f = "f", raw = "raw", e = "e", s = "string-length(s)"}')}`,
    SAMPLES.xpath_msgpack,
    'file,big=18446744073709551615 e="map[data:AQ== type:7]",f=1.5,n=-200,raw="Af8=",s=40 1500000000',
  ],
  ["xpath_msgpack", NATIVE, hex("81 07 ca 3dcccccd"), "7=0.1"],
  ["xpath_msgpack", NATIVE, hex("dd ffffffff 01"), "invalid MessagePack at byte 6: the message ends inside a value"],
  [
    "xpath_msgpack",
    NATIVE,
    Buffer.alloc(2000, 0x91),
    "invalid MessagePack at byte 1001: nested more than 1000 levels deep",
  ],
  [
    "xpath_cbor",
    NATIVE,
    SAMPLES.xpath_cbor,
    `f=1.5,l=true,l_big=18446744073709551615u,n=-200i,raw="01ff",s="${SAMPLE.s}"`,
  ],
  [
    "xpath_cbor",
    NATIVE,
    hex("bf 01 7f 6161 6162 ff 02 c2 42 0100 03 9f 9f 04 ff ff ff"),
    'n1="ab",n2=256u,n3_element=4u',
  ],
  [
    "xpath_cbor",
    LEAVES,
    Buffer.concat([hex("a1 6174 c0"), toCbor("2024-03-01T08:00:00Z")]),
    't="2024-03-01 08:00:00 +0000 UTC"',
  ],
  ["xpath_cbor", NATIVE, hex("01 02"), "invalid CBOR at byte 1: more bytes follow the value"],
  ["xpath_cbor", NATIVE, Buffer.alloc(2000, 0x81), "invalid CBOR at byte 1001: nested more than 1000 levels deep"],
])("%s %#", async (format, toml, data, expected) => {
  expect(await parse(format, toml, data)).toBe(expected);
});

test("refuses too many values", async () => {
  const nils = Buffer.concat([hex("dd ffffffff"), Buffer.alloc(5_000_000, 0xc0)]);
  expect(await parse("xpath_msgpack", NATIVE, nils)).toContain("more than 5000000 values");
});

test.each(Object.entries(SAMPLES))("%s survives mutations", async (format, sample) => {
  const totals = await survivesMutations((await loadParser(format, NATIVE)).parser, [sample]);
  expect(Math.min(totals.metrics, totals.errors)).toBeGreaterThan(20);
});

describe("xpath_protobuf", () => {
  const PROTO3 = `syntax = "proto3"; package t;
    message M { enum E { A = 0; B = 1; }
      sint64 s = 1; fixed64 u = 2; float f = 3; bytes raw = 4; E e = 5; int32 zero = 6; optional int32 set = 7;
      repeated int32 l = 8; map<string, M> m = 9; repeated M sub = 10; oneof o { string a = 11; bool b = 12; } }`;
  const PROTO2 = `syntax = "proto2"; package t;
    message M { message Metric { optional string name = 1; oneof value { uint64 long_value = 11; bool on = 14; } }
      required uint64 timestamp = 1; repeated Metric metrics = 2; optional group G = 3 { optional int32 v = 1; } extensions 6 to max; }
    extend M { optional string note = 6; }`;
  const MESSAGE = {
    s: -3,
    u: "18446744073709551615",
    f: 0.1,
    raw: [1],
    e: 1,
    set: 0,
    l: [4, 5],
    m: { k: { s: 6 } },
    sub: [{ s: 7 }, { s: 8 }],
  };

  function encode(proto, value) {
    const type = protobuf.parse(proto, { keepCase: true }).root.lookupType("t.M");
    return Buffer.from(type.encode(type.fromObject(value)).finish());
  }

  function options(proto, rest, type = "t.M") {
    const folder = tempFolder();
    writeFileSync(join(folder, "m.proto"), proto);
    return `xpath_protobuf_file = "m.proto"\nxpath_protobuf_import_paths = ['${folder}']\nxpath_protobuf_type = "${type}"\n${rest}`;
  }

  test("keeps types and presence, and warns of an enum that is left out", async () => {
    const zeroAndOneof = hex("30 00 5a 01 78 60 00");
    const data = Buffer.concat([encode(PROTO3, MESSAGE), zeroAndOneof]);
    const { lines, warnings } = await parseWith("xpath_protobuf", options(PROTO3, NATIVE), data);
    expect(lines[0]).toContain(
      ' b=false,f=0.10000000149011612,l_=4i,l__1=5i,m_k_s=6i,raw="01",s=-3i,set=0i,sub_s=7i,sub_s_1=8i,u=18446744073709551615u ',
    );
    expect(warnings).toEqual([expect.stringContaining("fields_int")]);
  });

  test("reads proto2 after a header: zeros, groups, extensions and unknown fields", async () => {
    const metrics = [
      { name: "rpm", long_value: 0 },
      { name: "run", on: true },
    ];
    const data = Buffer.concat([
      hex("ffff"),
      encode(PROTO2, { timestamp: 5, metrics }),
      hex("1b 08 09 1c 32 01 6e 38 01"),
    ]);
    const body = section(`timestamp = "/timestamp"\ntags = {note = "note", v = "*/v"}
field_selection = "metrics"\nfield_name = "name"\nfield_value = "long_value | on"`);
    const toml = options(PROTO2, `xpath_protobuf_skip_bytes = 2\nxpath_native_types = true\n${body}`);
    expect(await parse("xpath_protobuf", toml, data)).toBe("file,note=n,v=9 rpm=0u,run=true 5000000000");
    expect(await parse("xpath_protobuf", toml, hex("ffff"))).toContain('required field "timestamp"');
    expect(await parse("xpath_protobuf", toml, hex("ff"))).toContain("ends inside a value");
  });

  test("names a missing message or import at load, and finds the standard ones", async () => {
    const importing = (file) => `syntax = "proto3"; package t; import "${file}"; message M {}`;
    await expect(loadParser("xpath_protobuf", options(PROTO3, "", "t.N"))).rejects.toThrow("t.M");
    await expect(loadParser("xpath_protobuf", options(importing("gone.proto"), ""))).rejects.toThrow(
      'cannot find "gone.proto"',
    );
    const described = options(
      importing("google/protobuf/descriptor.proto"),
      LEAVES,
      "google.protobuf.FileDescriptorProto",
    );
    expect(await parse("xpath_protobuf", described, hex("0a 01 61"))).toBe('name="a"');
  });

  test("survives mutations", async () => {
    const { parser } = await loadParser("xpath_protobuf", options(PROTO3, NATIVE));
    const totals = await survivesMutations(parser, [encode(PROTO3, MESSAGE)]);
    expect(Math.min(totals.metrics, totals.errors)).toBeGreaterThan(20);
  });
});
