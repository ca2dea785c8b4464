import { describe, expect, it } from "vitest";
import { Metric } from "../../../src/metric/metric.js";
import { serializeWith } from "../../support/plugins.js";

const TIME = { seconds: 5, nanos: 0 };
const CPU = 'cpu,host=web.1,dc=a\\ b idle_time=1.5,value=2i,up=true,note="x" 5900000000';
const ONE = "cpu,host=web.1,dc=a\\ b n=1i 5000000000";
const textOf = async (...args: Parameters<typeof serializeWith>) => (await serializeWith(...args)).text;
const withLineBreaks = () => Metric.create("a\nb", { k: "x\ny" }, TIME).setField("f", 1);

describe("graphite", () => {
  it("writes numbers and booleans", async () => {
    expect(await textOf("graphite", "", [CPU])).toBe(
      "web_1.a_b.cpu.idle_time 1.5 5\nweb_1.a_b.cpu 2 5\nweb_1.a_b.cpu.up 1 5\n",
    );
  });

  it.each([
    ['prefix = "p/q"\ntemplate = "field.none.dc.tags"', "p-q.n.a_b.web_1"],
    ['templates = ["mem field", "c* measurement.host", "dc"]', "cpu.web_1"],
    ['templates = ["mem field", "dc.field"]', "a_b.n"],
    ["graphite_strict_sanitize_regex = '[b-d]'", "we__1.a _._pu.n"],
    ['graphite_tag_support = true\ngraphite_separator = "_"\nprefix = "p"', "p_cpu_n;dc=a_b;host=web.1"],
    ['graphite_tag_support = true\ngraphite_tag_sanitize_mode = "compatible"', "cpu.n;dc=a b;host=web.1"],
  ])("builds a path with %s", async (toml, path) =>
    expect(await textOf("graphite", toml, [ONE])).toBe(`${path} 1 5\n`),
  );

  it("warns of a metric with no path", async () => {
    const { text, logs } = await serializeWith("graphite", 'template = "rack"', [ONE]);
    expect([text, logs.join()]).toEqual(["", expect.stringContaining("none of the tags")]);
  });
});

describe("carbon2", () => {
  it.each([
    ["", "metric=a:b field=x_y k=v_w  18446744073709551615 -2\n"],
    [
      'carbon2_format = "metric_includes_field"\ncarbon2_sanitize_replace_char = "-"',
      "metric=a-b_x_y k=v_w  18446744073709551615 -2\n",
    ],
  ])("writes with %s", async (toml, expected) => {
    expect(await textOf("carbon2", toml, ['a/b,k=v\\ w x\\ y=18446744073709551615u,s="t" -1500000000'])).toBe(expected);
  });

  it("keeps a metric on its line", async () => {
    expect(await textOf("carbon2", "", [withLineBreaks()])).toBe("metric=a_b field=f k=x_y  1 5\n");
  });
});

describe("wavefront", () => {
  it.each([
    ["", '"a-b.c" 1.000000 5 source="h" "dc"="x-\\""\n'],
    [
      'wavefront_use_strict = true\nwavefront_disable_prefix_conversion = true\nprefix = "p."',
      '"p.a/b_c" 1.000000 5 source="h" "dc"="x-\\""\n',
    ],
    ['wavefront_source_override = ["dc"]', '"a-b.c" 1.000000 5 source="x-\\"" "telegraf_host"="h"\n'],
  ])("writes with %s", async (toml, expected) => {
    expect(await textOf("wavefront", toml, ['a/b_c,host=h,dc=x*" value=true 5000000000'])).toBe(expected);
  });

  it("rounds to six places as Go does", async () => {
    const text = await textOf("wavefront", "", ["m a=0.0000005,b=0.9999999,c=-0.25,d=-0,e=12.000034,f=1e21 0"]);
    expect(text.match(/-?\d+\.\d+/g)).toEqual([
      "0.000000",
      "1.000000",
      "-0.250000",
      "-0.000000",
      "12.000034",
      `1${"0".repeat(21)}.000000`,
    ]);
  });

  it("keeps a metric on its line", async () => {
    expect(await textOf("wavefront", "", [withLineBreaks()])).toBe('"a-b.f" 1.000000 5 source="" "k"="x\\ny"\n');
  });
});

describe("csv", () => {
  it.each([
    ["csv_header = true", "timestamp,measurement,dc,host,idle_time,note,up,value\n5,cpu,a b,web.1,1.5,x,true,2\n"],
    ['csv_separator = "."\ncsv_timestamp_format = "unix_ms"', '5900.cpu.a b."web.1"."1.5".x.true.2\n'],
    [
      'csv_header = true\ncsv_column_prefix = true\ncsv_columns = ["field.up", "tag.none", "name", "timestamp"]\ncsv_timestamp_format = "Jan 2, 2006"',
      'field_up,tag_none,name,timestamp\ntrue,,cpu,"Jan 1, 1970"\n',
    ],
  ])("writes with %s", async (toml, expected) => expect(await textOf("csv", toml, [CPU])).toBe(expected));

  it("quotes as Go does", async () => {
    expect(await textOf("csv", "", ['m a=" x",b="y ",c="q\\"",d="",e=1e21 0'])).toBe(
      `0,m," x",y ,"q""",,1${"0".repeat(21)}\n`,
    );
  });

  it("warns of formulas, and escapes them if asked", async () => {
    const input = ['m,t=@x a="=1+1",b="-5",c=-2 0'];
    const plain = await serializeWith("csv", "", input);
    expect([plain.text, plain.logs.join()]).toEqual([
      "0,m,@x,=1+1,-5,-2\n",
      expect.stringContaining("csv_escape_formulas"),
    ]);
    expect(await textOf("csv", "csv_escape_formulas = true", input)).toBe("0,m,'@x,'=1+1,-5,-2\n");
  });

  it("writes one header, and warns of a row that does not fit it", async () => {
    const { text, logs } = await serializeWith("csv", "csv_header = true", ["m a=1 0", "n b=2 0"], { batch: true });
    expect([text, logs.join()]).toEqual([
      "timestamp,measurement,a\n0,m,1\n0,n,2\n",
      expect.stringContaining('"n" has other tags or fields'),
    ]);
  });
});

describe("template", () => {
  it.each([
    [
      '{{.Name}} {{.Tag "dc"}}|{{.Tag "none"}}|{{.Field "n"}} {{.Field "none"}} {{.Time.Unix}}',
      "cpu a b||1 <no value> 5",
    ],
    ['{{.Tags.none}}|{{index .Tags "none"}}|{{.HasTag "dc"}} {{.HasField "dc"}} {{.Type}}', "<no value>||true false 3"],
    ['{{range .FieldList}}{{.Key}} {{printf "%T" .Value}}{{end}} {{len .TagList}}', "n int64 2"],
    ["{{.}}", "cpu map[dc:a b host:web.1] map[n:1] 5000000000"],
  ])("renders %s", async (source, expected) =>
    expect(await textOf("template", `template = '${source}'`, [ONE])).toBe(expected),
  );

  it("gives a batch template a list, even of one", async () => {
    const toml = "batch_template = '[{{range .}}{{.Name}}{{end}}]'";
    expect(await textOf("template", toml, ["a v=1", "b v=1"], { batch: true })).toBe("[ab]");
    expect(await textOf("template", toml, ["a v=1", "b v=1"])).toBe("[a][b]");
  });

  it("rejects only the metric that it fails on", async () => {
    const { text, rejected } = await serializeWith(
      "template",
      `template = '{{.Name}}{{upper (.Field "v")}}'`,
      ["a v=1", 'b v="x"'],
      { batch: true },
    );
    expect([text, rejected]).toEqual([
      "bX",
      [{ index: 0, reason: expect.stringContaining("expected string, got float64") }],
    ]);
  });

  it("keeps the metric's own properties out of reach", async () => {
    const { rejected } = await serializeWith("template", "template = '{{.metric}}'", [ONE]);
    expect(rejected[0]!.reason).toContain("has no field metric");
  });
});

it.each([
  ["graphite", 'templates = ["a b c"]', "neither"],
  ["graphite", "graphite_strict_sanitize_regex = '('", "graphite_strict_sanitize_regex"],
  ["carbon2", 'carbon2_sanitize_replace_char = "ab"', "single ASCII character"],
  ["csv", `csv_separator = '"'`, "no quote"],
  ["csv", 'csv_timestamp_format = "iso"', "Go layout"],
  ["csv", 'csv_columns = ["host"]', "tag.KEY"],
  ["template", "template = '{{nope}}'", '"nope" is not defined'],
])("%s refuses %s", async (format, toml, reason) => {
  await expect(serializeWith(format, toml, [])).rejects.toThrow(reason);
});
