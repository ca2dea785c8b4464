import { expect, test } from "vitest";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";

const NOW = "1700000000000000000";

const GOOD: [format: string, toml: string, data: string, lines: string[]][] = [
  [
    "logfmt",
    'logfmt_tag_keys = ["k*"]',
    'k1=007 n=010 f="1e3" b=F took=5ms\n\nbare empty=\n',
    [`file,k1=007 b=false,f=1000,n=10i,took="5ms" ${NOW}`],
  ],
  [
    "logfmt",
    "",
    String.raw`m="a \"b\" \u00e9\'" d=1 d=two __proto__=1`,
    [String.raw`file __proto__=1i,d="two",m="a \"b\" é'" ${NOW}`],
  ],
  ["value", "", "count is\n9223372036854775807\n\0", [`file value=9223372036854775807i ${NOW}`]],
  ["value", 'data_type = "long"\nvalue_field_name = "v"', "12", [`file v=12 ${NOW}`]],
  ["value", 'data_type = "string"', " door is open \n", [`file value="door is open" ${NOW}`]],
  ["value", 'data_type = "base64"', "ok\n", [`file value="b2sK" ${NOW}`]],
  ["value", 'data_type = "boolean"', "T", [`file value=true ${NOW}`]],
  ["value", 'data_type = "auto_integer"', "level 2.5", [`file value="2.5" ${NOW}`]],
  ["value", 'data_type = "auto_float"', "level 2.5", [`file value=2.5 ${NOW}`]],
  [
    "form_urlencoded",
    'form_urlencoded_tag_keys = ["id", "absent"]',
    "id=7+%C3%A9&t=21.5&t=9&a%20b=1e1&sky=clear&flag&=3\n",
    [String.raw`file,id=7\ é a\ b=10,t=21.5 ${NOW}`],
  ],
  [
    "opentsdb",
    "",
    "put a.b 1717243200 2.5 k=1 a=b=c k=2\n\nput\ta 1717243200123 -3e-2",
    ["a.b,k=2 value=2.5 1717243200000000000", "a value=-0.03 1717243200123000000"],
  ],
  [
    "wavefront",
    "",
    '"a b" -1.5e-2 1717243200999 source=m/1 "k k"="x=y"\n∆n 3 s=a\nb 4',
    [
      String.raw`a\ b,k\ k=x\=y,source=m/1 value=-0.015 1717243200000000000`,
      `∆n,s=a value=3 ${NOW}`,
      `b value=4 ${NOW}`,
    ],
  ],
];

test.each(GOOD)("%s with %j reads %j", async (format, toml, data, lines) => {
  const result = await parseWith(format, toml, data);
  expect([result.lines, result.errors]).toEqual([lines, []]);
});

test.each(GOOD)("%s with %j survives mutations of %j", async (format, toml, data) => {
  const { parser } = await loadParser(format, toml);
  expect((await survivesMutations(parser, [data], 500)).metrics).toBeGreaterThan(0);
});

test.each([
  ["logfmt", "a=1", 'b="open', "line 2:3: the quote is not closed"],
  ["logfmt", "a=1", "b=c=d", "line 2:4: a = can stand here only inside"],
  ["logfmt", "a=1", String.raw`b="\q"`, "line 2:3: the quoted value has a bad escape"],
  ["opentsdb", "put a 1 1", "get a 1 1", "line 2: expected put"],
  ["opentsdb", "put a 1 1", "put a 17172432001 1", 'line 2: the time "17172432001"'],
  ["wavefront", "a 1", "a 1 12345", "line 2:10: a time has 10, 13, 16 or 19 digits"],
  ["wavefront", "a 1", "a:b 1", "line 2:2: text with this character needs double quotes"],
  ["wavefront", "a 1", "a 1 flag", "line 2:9: expected key=value"],
])("%s reads %j around the bad line %j", async (format, good, bad, error) => {
  const { metrics, errors } = await parseWith(format, "", `${good}\n${bad}\r\n${good}`, { chunkSize: 4 });
  expect([metrics.length, errors]).toEqual([2, [expect.stringContaining(error)]]);
});

test.each([
  ["value", "2.5", '"2.5" does not fit data_type = "integer"'],
  ["form_urlencoded", "a=1;b=2", 'line 1:4: pairs are separated by "&"'],
  ["form_urlencoded", "a=%G1", "two hex digits"],
  ["form_urlencoded", "a&".repeat(100_001), "more than 100000"],
])("%s refuses a message: %#", async (format, data, error) => {
  expect((await parseWith(format, "", data)).errors).toEqual([expect.stringContaining(error)]);
});
