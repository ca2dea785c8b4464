import { describe, expect, test } from "vitest";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";

const NOW = "1700000000000000000";
const TIMED = 'json_time_key = "t"\njson_time_format = "unix"';

test.each([
  ["", '{"a":{"b":[1,{"c":2}]},"s":"x","n":null,"__proto__":3}', [`file __proto__=3,a_b_0=1,a_b_1_c=2 ${NOW}`]],
  ["", '{"a":{"x":1},"a":{"y":2},"b":1,"b":null}', [`file a_y=2 ${NOW}`]],
  ["", " \n", []],
  [
    'tag_keys = ["id*"]\njson_string_fields = ["ok"]\njson_name_key = "kind"',
    '{"id":9007199254740993,"id2":1e3,"id3":false,"ok":true,"kind":"pump"}',
    [`pump,id=9007199254740993,id2=1000,id3=false ok=true ${NOW}`],
  ],
  [TIMED, '[{"t":1.000000001,"v":1},{"t":"2","v":2}]', ["file v=1 1000000001", "file v=2 2000000000"]],
  [
    'json_time_key = "t"\njson_time_format = "Jan 02 15:04"\njson_timezone = "Europe/Berlin"',
    '{"t":"Jul 01 02:00","v":1}',
    ["file v=1 1688169600000000000"],
  ],
  [`${TIMED}\njson_strict = false`, '[{"v":1},{"t":1,"v":2}]', ["file v=2 1000000000"]],
  ['json_query = "rows.#(v>1)#"\nmetric_name = "m"', '{"rows":[{"v":1},{"v":2}]}', [`m v=2 ${NOW}`]],
  ['json_query = "a"', 'callback({"a":{"v":1}});', [`file v=1 ${NOW}`]],
  ['json_query = "..1"', '{"v":1}\n{"v":2}\n', [`file v=2 ${NOW}`]],
])("reads %j %s", async (toml, data, lines) => {
  expect(await parseWith("json", toml, data)).toMatchObject({ lines, errors: [] });
});

test.each([
  [TIMED, '[{"t":1,"v":1},{"T":2}]', 'object 2: json_time_key "t" could not be found; the object has "T"'],
  [TIMED, '{"t":"noon"}', "json_time_format"],
  ["", '[{"v":1},2]', "an array of objects, but has 2"],
  ["", '{"v":1e999}', "too large for a float"],
  ["", '[\n{"v":1}\n{"v":2}\n]', "line 3:1: invalid JSON"],
  ["", `{"${"k".repeat(5000)}":1}`, "longer than 4096 characters"],
])("refuses a whole document %#", async (toml, data, message) => {
  expect(await parseWith("json", toml, data)).toMatchObject({ lines: [], errors: [expect.stringContaining(message)] });
});

test("a number in quotes is left out with a warning", async () => {
  const { lines, logs } = await parseWith("json", "", '{"s":"text","kg":"1.5","v":1}');
  expect(lines).toEqual([`file v=1 ${NOW}`]);
  expect(JSON.stringify(logs)).toMatch(/kg.*json_string_fields/);
});

test("a time key without a format is refused at load", async () => {
  await expect(loadParser("json", 'json_time_key = "t"')).rejects.toThrow("json_time_format");
});

describe.each([undefined, 1, 7, 4096])("in chunks of %s", (chunkSize) => {
  const values = async (data) => {
    const { metrics, errors } = await parseWith("json", "", data, chunkSize === undefined ? {} : { chunkSize });
    return [metrics.map((metric) => metric.field("v")), errors.map((error) => error.split(":", 1)[0])];
  };

  test.each([
    ['{"v":1}\r\n\r\n{"v":\r\n[{"v":2},{"v":3}]', [1, 2, 3], ["line 3"]],
    ['1}\n{"v":\n{"v":1}\n{"v":2}\n', [1, 2], ["line 1", "line 2"]],
    ['{"v\n{"v":1}\n', [1], ["line 1"]],
    ['{\n"v":\n1\n}\n', [1], []],
    ['[\n{"v":1},\n{"v":2}\n]', [1, 2], []],
  ])("%j", async (data, expected, badLines) => {
    expect(await values(data)).toEqual([expected, badLines]);
  });
});

test("JSON Lines gives its metrics before the stream ends", async () => {
  const { parser } = await loadParser("json");
  const seen: unknown[] = [];
  await parser.stream!({ add: (metric) => seen.push(metric.field("v")), error() {}, warn() {} }).write(
    Buffer.from('{"v":1}\n{"v"'),
  );
  expect(seen).toEqual([1]);
});

test("a long array is read in pieces, and still fails whole", async () => {
  const text = JSON.stringify(Array.from({ length: 30_000 }, (_, v) => ({ v })));
  const { metrics } = await parseWith("json", "", text, { chunkSize: 65_536 });
  expect([metrics.length, metrics.at(-1)!.field("v")]).toEqual([30_000, 29_999]);
  expect(await parseWith("json", "", text.slice(0, -1))).toMatchObject({
    metrics: [],
    errors: [expect.stringContaining("invalid JSON")],
  });
});

describe.each([undefined, 65_536])("a long array in chunks of %s", (chunkSize) => {
  const array = JSON.stringify(Array.from({ length: 15_000 }, (_, t) => ({ t, v: t / 2, s: "é" })));
  const parse = (text) => parseWith("json", `${TIMED}\njson_string_fields = ["s"]`, text, { chunkSize });

  test("can be the first of JSON Lines", async () => {
    const { lines, errors } = await parse(`\n${array} \n\n  {"t":x}\n[{"t":7,"v":1}]`);
    expect(lines.slice(14_999)).toEqual(['file s="é",v=7499.5 14999000000000', "file v=1 7000000000"]);
    expect(errors).toEqual([expect.stringContaining("line 4:8: invalid JSON")]);
  });

  test("costs only its line there", async () => {
    const { lines, errors } = await parse(`${array.slice(0, -1)},{"v":1}]\n{"t":7,"v":1}`);
    expect([lines, errors]).toEqual([["file v=1 7000000000"], [expect.stringContaining("line 1: object 15001")]]);
  });

  test.each([
    [`${array} x`, `line 1:${array.length + 2}: invalid JSON: expected nothing after`],
    [`[\n${array.slice(1)}\n{}`, "line 3:1: invalid JSON: expected nothing after"],
    [`${array.slice(0, -1)},x]`, `line 1:${array.length + 1}: invalid JSON: expected a value`],
    [`${array.slice(0, -1)},{"v":1}]`, "object 15001: json_time_key"],
  ])("fails whole, case %#", async (text, error) => {
    expect(await parse(text)).toMatchObject({ metrics: [], errors: [expect.stringContaining(error)] });
  });
});

test("warns of a configured key in another letter case", async () => {
  const { lines, logs } = await parseWith("json", 'tag_keys = ["Host"]', '{"host":"a","v":1}');
  expect(lines).toEqual([`file v=1 ${NOW}`]);
  expect(String(logs)).toContain(`tag_keys has "Host", which does not match the data's "host"`);
});

test("an object can have very many tags, which the next does not inherit", async () => {
  const tags = Object.fromEntries(Array.from({ length: 40_000 }, (_, i) => [`k${i}`, i]));
  const { metrics } = await parseWith("json", 'tag_keys = ["k*"]', JSON.stringify([{ ...tags, v: 1 }, { v: 2 }]));
  expect(metrics.map((metric) => metric.tags().length)).toEqual([40_000, 0]);
  expect([metrics[0]!.tag("k3"), metrics[0]!.tag("k39999")]).toEqual(["3", "39999"]);
});

test("survives mutations", async () => {
  const { parser } = await loadParser("json", `${TIMED}\ntag_keys = ["id"]\njson_string_fields = ["*"]`);
  const totals = await survivesMutations(parser, [
    '[{"t":1,"id":7,"a":{"b":[1.5,"x"]}}]',
    '{"t":1,"v":1}\n{"t":2,"v":2}\n',
  ]);
  expect(Math.min(totals.metrics, totals.errors)).toBeGreaterThan(50);
});
