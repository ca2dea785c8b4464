import { describe, expect, test } from "vitest";
import { runOnce } from "../support/agent.js";
import { tempFolder } from "../support/system.js";

async function through(input: string, lines: string[], rest = "") {
  const folder = tempFolder({ "in.lp": lines.join("\n") });
  return runOnce(`[[inputs.file]]\nfiles = ["${folder}/in.lp"]\n${input}\n${rest}`);
}

const LINES = ["cpu,site=north a=1,b=2u 1", "cpu,site=south a=9,b=3u 2", 'disk,dev=sda note="ok" 3'];

test.each([
  ['namepass = ["c*"]', [1, 2]],
  ['namedrop = ["cpu"]', [3]],
  ['tagpass = { site = ["n*"], dev = ["*"] }', [1, 3]],
  ['tagpass = { site = ["*"] }\ntagdrop = { site = ["north"] }', [2]],
  ['fieldinclude = ["note"]', [3]],
  ["metricpass = 'has(fields.a) && fields.a > 5'", [2]],
  [`metricpass = 'name == "cpu" && math.greatest(fields.a, fields.b) == 2u'`, [1]],
  [`metricpass = '"dev" in tags && tags.dev.upperAscii().matches("^SD") && time < now()'`, [3]],
  [`metricpass = 'fields.exists(k, base64.encode(bytes(k)) == "Yg==")'`, [1, 2]],
  ["metricpass = 'fields.a > 5.0'", [2, 3]],
])("%s passes %j", async (filter, times) => {
  expect((await through(filter, LINES)).metrics.map(({ nanos }) => nanos)).toEqual(times);
});

test.each([
  ["fields.ok", "must give a boolean"],
  ["feilds.a > 1", 'did you mean "fields"'],
  ["tags.site > 1", "cannot take string and int"],
  ['name.startWith("c")', 'did you mean "startsWith"'],
  ["name ==", "metricpass"],
])("metricpass = %s is refused at load", async (expression, message) => {
  await expect(through(`metricpass = '${expression}'`, LINES)).rejects.toThrow(message);
});

test("an input selects before it renames and tags, and trims after", async () => {
  const input =
    'namepass = ["cpu"]\nname_override = "x"\nname_prefix = "p_"\ntags = { site = "none", team = "ops" }\ntagexclude = ["rack"]\nfieldexclude = ["b"]';
  const { lines } = await through(input, LINES.slice(1), '[global_tags]\nteam = "all"\nrack = "r1"\ndc = "eu"');
  expect(lines).toEqual(["p_x,dc=eu,site=south,team=ops a=9 2"]);
});

test("an output changes only its own copy", async () => {
  const { lines } = await through(
    "",
    LINES,
    '[[outputs.discard]]\n[[outputs.discard]]\nname_override = "x"\nfieldexclude = ["a"]\ntagexclude = ["*"]',
  );
  expect(lines).toEqual(LINES);
});

test("processors run by order, skip what they do not select, and run again on aggregates", async () => {
  const rename = (from: string, to: string, more = "") =>
    `[[processors.rename]]\nreplace = [{ measurement = "${from}", dest = "${to}" }]\n${more}\n`;
  const rest = `${rename("b", "c", "order = 2")}${rename("cpu", "b", 'tagpass = { site = ["north"] }')}${rename("c_range", "range")}`;
  const { metrics } = await through(
    "",
    LINES,
    `${rest}[[aggregators.minmax]]\nnamepass = ["c"]\nname_suffix = "_range"\ngrace = "876000h"`,
  );
  expect(metrics.map(({ name }) => name)).toEqual(["c", "cpu", "disk", "range"]);
});

describe("precision", () => {
  const lines = ["m v=1 1700000000400000000", "m v=2 1700000000450000000"];

  test("is a second by default, with a warning when that makes duplicates", async () => {
    const run = await through("", lines, "[agent]\nomit_hostname = true");
    expect(run.lines).toEqual(["m v=1 1700000000000000000", "m v=2 1700000000000000000"]);
    expect(run.logs.filter((line) => line.includes("default precision"))).toHaveLength(1);
  });

  test("is finer for a short interval", async () => {
    expect((await through('interval = "100ms"', lines, "[agent]\nomit_hostname = true")).lines).toEqual(lines);
  });

  test.each(["collection_start", "collection_end"])("gives way to time_source = %s", async (source) => {
    const before = Math.floor(Date.now() / 1000) - 1;
    const { metrics } = await through(`time_source = "${source}"`, lines);
    expect(metrics.map(({ seconds }) => seconds >= before)).toEqual([true, true]);
  });
});
