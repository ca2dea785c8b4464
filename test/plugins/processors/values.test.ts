// The processors that compute with values and times.
import { expect, it, onTestFinished, vi } from "vitest";
import { processWith } from "../../support/plugins.js";
import { itProcesses, itRefuses } from "../../support/processors.js";

const [MAX, MIN] = ["9223372036854775807i", "-9223372036854775808i"];

itProcesses("converter", [
  [
    "rounds and reads integers",
    'fields = { integer = ["*"] }',
    'm a=-2.5,b="0x1F",c="1e3",d=true,e="9007199254740993",f=-0.2',
    "m a=-3i,b=31i,c=1000i,d=1i,e=9007199254740993i,f=0i",
  ],
  [
    "clamps",
    'fields = { integer = ["i*"], unsigned = ["u*"] }',
    "m i=9223372036854775808u,i2=-1e30,u=-1i,u2=1e30",
    `m i=${MAX},i2=${MIN},u=0u,u2=18446744073709551615u`,
  ],
  [
    "removes only what fails",
    'fields = { integer = ["a", "b"], tag = ["t"] }',
    ['m a="NaN",t=1.5,b="2"', 'm a="1",t=2.5,b="2"'],
    ["m,t=1.5 b=2i", "m,t=2.5 a=1i,b=2i"],
  ],
  [
    "makes floats, booleans and strings",
    'fields = { float = ["f*"], boolean = ["b*"], string = ["*"] }',
    'm f="0x1_0",f2=3i,b=-1,b2="T",s=1e21',
    'm b=false,b2=true,f=16,f2=3,s="1000000000000000000000"',
  ],
  [
    "decodes 32-bit floats",
    'fields = { base64_ieee_float32 = ["a", "b", "c"] }',
    'm a="P4AAAA==",b=5i,c="aGk="',
    "m a=1",
  ],
  [
    "keeps a time that fails",
    'fields = { timestamp = ["t"], timestamp_format = "unix", measurement = ["n"] }',
    ['m t="2",n="x",v=1', 'm t="soon",n="y",v=1'],
    ["x v=1 2000000000", 'y t="soon",v=1'],
  ],
  [
    "converts tags",
    'tags = { measurement = ["n"], unsigned = ["u"], timestamp = ["t"], timestamp_format = "2006" }',
    ["m,n=x,t=1971,u=4 v=1", "m,t=never,u=no v=1"],
    ["x u=4u,v=1 31536000000000000", "m,t=never v=1"],
  ],
]);
itRefuses("converter", [
  ["", /table/],
  ['fields = { float = ["[a"] }', /glob/],
]);

it("converter names what fails, and does not flood the log", async () => {
  const { logs } = await processWith("converter", 'fields = { float = ["a"] }', Array<string>(105).fill('m a="x",v=1'));
  const errors = logs.filter((line) => line.startsWith("E!"));
  expect(errors).toHaveLength(101);
  expect(errors[0]).toContain('field "a" of "m" to float, so it is removed: "x"');
  expect(errors[100]).toContain("5 more errors");
});

itProcesses("enum", [
  [
    "looks values up as text",
    'mapping = [{ fields = ["*"], value_mappings = { ok = 1, true = "yes", 2 = 2.5 } }]',
    'm a="ok",b=true,c=2.0,d="no"',
    'm a=1i,b="yes",c=2.5,d="no"',
  ],
  [
    "reads the metric as it came",
    'mapping = [{ fields = ["a"], tags = ["k"], default = 1e21 }, { field = "a", tag = "k", dest = "d", value_mappings = { x = 7 } }]',
    'm,k=x a="x"',
    "m,d=7,k=1e+21 a=1000000000000000000000,d=7i",
  ],
]);

itProcesses("round", [
  [
    "rounds halves away from zero",
    'exclude_fields = ["raw"]',
    'm a=2.5,b=-2.5,i=15i,raw=0.5,s="1.5"',
    'm a=3,b=-3,i=15i,raw=0.5,s="1.5"',
  ],
  [
    "rounds integers exactly",
    "precision = -1",
    `m a=-15i,b=14u,c=9007199254740995i,d=${MAX},e=18446744073709551604u,f=-4i`,
    `m a=-20i,b=10u,c=9007199254741000i,d=${MAX},e=18446744073709551600u,f=0i`,
  ],
  ["keeps places", 'precision = 2\ninclude_fields = ["a"]', "m a=1.256,b=1.256", "m a=1.26,b=1.256"],
]);

itProcesses("scale", [
  [
    "applies scalings in order",
    'scaling = [{ fields = ["*"], factor = 2 }, { fields = ["a"], offset = 1 }]',
    'm a=2i,b="1.5",c="x",d=true',
    'm a=5,b=3,c="x",d=2',
  ],
  [
    "maps ranges",
    'scaling = [{ fields = ["a"], input_minimum = 4, input_maximum = 20, output_minimum = 0, output_maximum = 100 }]',
    "m a=24",
    "m a=125",
  ],
]);
itRefuses("scale", [
  ["", /at least one/],
  ["scaling = [{ factor = 2 }]", /fields/],
  ['scaling = [{ fields = ["a"], input_minimum = 0 }]', /all of/],
  ['scaling = [{ fields = ["a"], input_minimum = 0, factor = 1 }]', /mixed/],
  [
    'scaling = [{ fields = ["a"], input_minimum = 1, input_maximum = 1, output_minimum = 0, output_maximum = 1 }]',
    /equal/,
  ],
]);

itProcesses("noise", [
  [
    "keeps types and their limits",
    'type = "uniform"\nmin = -2.5\nmax = -2.5\nexclude_fields = ["raw"]',
    `m f=1,i=9007199254740995i,low=${MIN},raw=1,s="x",u=1u`,
    `m f=-1.5,i=9007199254740993i,low=${MIN},raw=1,s="x",u=0u`,
  ],
]);

it.each([
  ['type = "laplacian"\nmu = 5\nscale = 2', 2 * Math.SQRT2, 2],
  ['type = "gaussian"\nmu = 5\nscale = 2', 2, 2 * Math.sqrt(2 / Math.PI)],
  ['type = "uniform"\nmin = 2\nmax = 8', Math.sqrt(3), 1.5],
])("noise has the spread of %j", async (toml, deviation, meanDistance) => {
  let seed = 12_345;
  const random = vi.spyOn(Math, "random").mockImplementation(() => (seed = (seed * 48_271) % 0x7fffffff) / 0x7fffffff);
  onTestFinished(() => random.mockRestore());
  const { metrics } = await processWith("noise", toml, Array<string>(20_000).fill("m v=0"));
  const meanOf = (of: (offset: number) => number) =>
    metrics.reduce((sum, metric) => sum + of(Number(metric.field("v")) - 5), 0) / metrics.length;
  expect(meanOf((offset) => offset)).toBeCloseTo(0, 1);
  expect(Math.sqrt(meanOf((offset) => offset ** 2))).toBeCloseTo(deviation, 1);
  expect(meanOf(Math.abs)).toBeCloseTo(meanDistance, 1);
});

itProcesses("date", [
  [
    "tags in a zone",
    'tag_key = "at"\ndate_format = "Jan-2T15:04"\ntimezone = "Asia/Kolkata"\ndate_offset = "24h"',
    "m v=1",
    "m,at=Jan-2T05:30 v=1",
  ],
  [
    "counts exactly",
    'field_key = "t"\ndate_format = "unix_ns"\ndate_offset = "-2ns"',
    "m v=1 1700000000000000001",
    "m t=1699999999999999999i,v=1 1700000000000000001",
  ],
]);
itRefuses("date", [
  ["", /exactly one/],
  ['tag_key = "a"\nfield_key = "b"', /exactly one/],
  ['tag_key = "a"\ntimezone = "Nowhere"', /Nowhere/],
]);

const formats = (from: string, to: string) =>
  `field = "t"\nsource_timestamp_format = "${from}"\ndestination_timestamp_format = "${to}"\n`;
itProcesses("timestamp", [
  [
    "reads a layout in a zone",
    `${formats("2006-01-02 15:04", "unix_ms")}source_timestamp_timezone = "Europe/Berlin"`,
    ['m t="1970-01-01 02:00"', 'm t="soon"', "m t=true"],
    ["m t=3600000i", 'm t="soon"', "m t=true"],
  ],
  [
    "writes a layout in a zone",
    `${formats("unix", "15:04 MST")}destination_timestamp_timezone = "Asia/Tokyo"`,
    "m t=60i",
    'm t="09:01 JST"',
  ],
]);
itRefuses("timestamp", [
  [formats("iso", "unix"), /"iso" is neither/],
  ['field = "t"', /source_timestamp_format/],
]);
