import { expect, test } from "vitest";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";

const section = (body) => `[[inputs.file.json_v2]]\n${body}`;
const object = (body, path = "@this") => section(`[[inputs.file.json_v2.object]]\npath = "${path}"\n${body}`);

async function parse(toml, data) {
  const { lines, errors, warnings } = await parseWith("json_v2", toml, data);
  return { lines: lines.map((line) => line.replace(" 1700000000000000000", "")).sort(), errors, warnings };
}

test.each([
  [
    section(
      'field = [{path="a",type="int"}, {path="b",type="uint"}, {path="c",type="bool"}, {path="d.e",type="string"}, {path="f",type="float",rename="g h"}, {path="x",optional=true}]',
    ),
    '{"a":-2.9,"b":18446744073709551615,"c":0,"d":{"e":[1, 2]},"f":"1.5"}',
    ['file a=-2i,b=18446744073709551615u,c=false,e="[1, 2]",g_h=1.5'],
  ],
  [
    section(
      'measurement_name_path = "n"\ntimestamp_path = "t"\ntimestamp_format = "unix_ns"\ntag = [{path="id"}]\nfield = [{path="v"}]',
    ),
    '{"n":"m","t":1709280000000000001,"id":9007199254740993,"v":[1,2]}',
    ["m,id=9007199254740993 v=1 1709280000000000001", "m,id=9007199254740993 v=2 1709280000000000001"],
  ],
  [
    object('tags = ["p"]'),
    '{"p":["a","b"],"v":[1,2],"hz":50}',
    ["file,p=a hz=50,v=1", "file,p=a hz=50,v=2", "file,p=b hz=50,v=1", "file,p=b hz=50,v=2"],
  ],
  [
    object(
      'excluded_keys = ["l_x"]\nrenames = {l_on_hand = "n"}\nfields = {l = "int"}\ntimestamp_key = "l_t"\ntimestamp_format = "unix"',
    ),
    '{"a":true,"l":[{"on hand":4,"x":1,"t":1},{"on hand":5,"t":2}]}',
    ["file a=true,n=4i 1000000000", "file a=true,n=5i 2000000000"],
  ],
  [object('included_keys = ["a_b"]\ntags = ["id"]'), '{"id":"x","a":{"b":1,"c":2},"d":3}', ["file,id=x a_b=1"]],
  [object("disable_prepend_keys = true"), '{"s":{"v":1,"w":2},"v":3}', ["file v=1,w=2"]],
  [
    object('tag = [{path="#.id"}]\nfield = [{path="#.a.b",rename="deep"}, {path="#.l.#.v",type="int"}]', "r"),
    '{"r":[{"id":"x","no":1,"a":{"b":2},"l":[{"v":3,"no":4}]}]}',
    ["file,id=x deep=2,l_v=3i"],
  ],
  [object(""), '{"v":1}\n{"v":2}\n', ["file v=1", "file v=2"]],
])("reads %#", async (toml, data, lines) => {
  expect(await parse(toml, data)).toEqual({ lines, errors: [], warnings: [] });
});

test.each([
  [object('tags = ["id"]'), '{"id":1234567,"v":1}', ["file,id=1.234567e+06 v=1"], "1.234567e+06"],
  [object('fields = {b = "int"}'), '{"a":1,"b":"x","c":3}', ["file a=1"], 'cannot convert field "b"'],
  [object(""), '{"l":[1,2],"o":{"v":3}}', ["file o_v=3"], "discards the arrays before it"],
  [object(""), '{"v":1,"o":{}}', [], "excluded_keys"],
  [object('field = [{path="#.a"}]'), '[{"a":1,"b":2}]', ["file a=1,b=2"], "every value in this array"],
])("gives Telegraf's odd result with a warning %#", async (toml, data, lines, warning) => {
  expect(await parse(toml, data)).toEqual({ lines, errors: [], warnings: [expect.stringContaining(warning)] });
});

const many = (count) => Array.from({ length: count }, (_, i) => i);

test.each([
  [section('field = [{path="a.b"}]'), "{}", `"a.b" doesn't exist`],
  [section('field = [{path="a",type="uint"}]'), '{"a":-1}', "to type uint: -1"],
  [section('timestamp_path = "t"'), '{"t":1}', "needs timestamp_format"],
  [object(""), JSON.stringify({ o: [{ a: many(1001), b: many(1001) }] }), "more than 1000000 metrics"],
])("refuses a whole document %#", async (toml, data, message) => {
  expect(await parse(toml, data)).toMatchObject({ lines: [], errors: [expect.stringContaining(message)] });
});

test.each([
  ["", "at least one"],
  [object('timestamp_key = "t"'), "needs timestamp_format"],
  [section('field = [{path=""}]'), "path is required"],
])("refuses at load %#", async (toml, message) => {
  await expect(loadParser("json_v2", toml)).rejects.toThrow(message);
});

test("survives mutations", async () => {
  const objects = object('tags = ["id"]\nfields = {l = "uint"}\ntimestamp_key = "t"\ntimestamp_format = "unix"', "r");
  const { parser } = await loadParser(
    "json_v2",
    `${objects}\n${section('field = [{path="r.#(id>0)#.t",type="int"}]')}`,
  );
  const totals = await survivesMutations(parser, ['{"r":[{"id":1,"t":170000,"l":[1,"22222",[3]],"s":"some text"}]}']);
  expect(Math.min(totals.metrics, totals.errors)).toBeGreaterThan(50);
});

test("a long array gives the same metrics element by element as it does whole", async () => {
  const element = (t) => (t % 9 === 0 ? [{ t, n: t }] : { t, id: `d${t % 3}`, n: t, on: true, a: [1, { b: "x" }] });
  const data = JSON.stringify(Array.from({ length: 6000 }, (_, t) => element(t)));
  const options = 'tags = ["id"]\nfields = { n = "int" }\ntimestamp_key = "t"\ntimestamp_format = "unix"';
  const streamed = await parse(object(options), data);
  expect(streamed.lines.length).toBeGreaterThan(10_000);
  expect(streamed).toEqual(await parse(object(options, "@this|@this"), data));
});

test("warns of a timestamp_key in another letter case", async () => {
  const { logs } = await parseWith(
    "json_v2",
    object('timestamp_key = "Time"\ntimestamp_format = "unix"'),
    '{"time":1}',
  );
  expect(String(logs)).toContain(`timestamp_key has "Time", which does not match the data's "time"`);
});
