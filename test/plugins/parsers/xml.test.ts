import { expect, test } from "vitest";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";

const NOW = "1700000000000000000";
const section = (body) => `[[inputs.file.xpath]]\n${body}`;
const TEXT = section('fields = {v = "/a"}');
const PLANT = `<?xml version="1.0"?><!DOCTYPE plant [<!-- ' --><!ENTITY e ">">]>
<plant at="2"><kiln id="k1" w="2500000"><t>1.5</t><t>2</t><fan><rpm>9007199254740993</rpm></fan></kiln></plant>`;
const KILN = section(`metric_selection = "//kiln"\nmetric_name = "name()"\ntimestamp = "/plant/@at"
tags = {id = "@id", w = "number(@w)", none = "@none"}
fields_int = {rpm = "fan/rpm", cut = "number(t)"}
fields = {t = "t", hot = "t > 1", at = "string(/plant/@at)"}`);

test.each([
  [KILN, PLANT, ['kiln,id=k1,w=2.5E+06 at="",cut=1i,hot=true,rpm=9007199254740993i,t="1.5" 2000000000']],
  [
    section(
      'metric_selection = "//kiln"\ntag_selection = "@*"\nfield_selection = ".//*[not(*)]"\nfield_name_expansion = true',
    ),
    PLANT,
    [`file,id=k1,w=2500000 fan_rpm="9007199254740993",t="1.5",t_1="2" ${NOW}`],
  ],
  [TEXT, "<a>1&lt;<b/> <![CDATA[&]]><!--x-->&#x41;&#66;</a>", [`file v="1< &AB" ${NOW}`]],
  [TEXT, Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?><a>\xfc\x80</a>', "latin1"), [`file v="ü€" ${NOW}`]],
  [section('metric_selection = "/a"\nfields = {n = "position()"}'), "<a/><a/>", [`file n=1 ${NOW}`, `file n=2 ${NOW}`]],
  [`xpath_allow_empty_selection = true\n${section('metric_selection = "/b"')}`, "<a/>", []],
])("reads %#", async (toml, data, lines) => {
  expect(await parseWith("xml", toml, data)).toMatchObject({ lines, errors: [] });
});

test.each([
  [TEXT, "<a>\n <b></a>", "line 2:7: invalid XML: <b> is closed by </a>"],
  [TEXT, '<!DOCTYPE a [<!ENTITY e "text">]><a>&e;</a>', "&e; is not one of XML's five entities"],
  [TEXT, "<a>R&D</a>", 'must be written "&amp;"'],
  [TEXT, '<a><b xmlns:p="u"/><p:c/></a>', "has no xmlns"],
  [TEXT, "<a>".repeat(1001), "nested more than 1000 levels deep"],
  [TEXT, "plain", "there is no element"],
  [section('metric_selection = "/b"'), "<a/>", "xpath_allow_empty_selection"],
  [section('metric_name = "plain"'), "<a/>", "a constant needs quotes"],
  [section('fields_int = {v = "a"}'), "<a>1.5</a>", '"1.5" is not an integer'],
  [section(`fields = {v = "matches('x', a)"}`), "<a>(</a>", "("],
])("refuses a whole document %#", async (toml, data, message) => {
  expect(await parseWith("xml", toml, data)).toMatchObject({ lines: [], errors: [expect.stringContaining(message)] });
});

test("a bad query is refused at load", async () => {
  await expect(loadParser("xml", section('fields = {v = "number(a"}'))).rejects.toThrow('expected "," or ")"');
});

test.each(["xml", "xpath_json", "xpath_msgpack", "xpath_protobuf"])(
  "a section can still be called %s",
  async (name) => {
    const { lines, logs } = await parseWith("xml", TEXT.replace("xpath", name), "<a>1</a>");
    expect(lines).toEqual([`file v="1" ${NOW}`]);
    expect(JSON.stringify(logs)).toContain(name);
  },
);

test("survives mutations", async () => {
  const totals = await survivesMutations((await loadParser("xml", KILN)).parser, [PLANT]);
  expect(Math.min(totals.metrics, totals.errors)).toBeGreaterThan(20);
});
