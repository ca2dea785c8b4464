import { expect, test } from "vitest";
import { compileTemplates } from "../../../src/plugins/shared/graphite-templates/index.js";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";

test.each([
  [[], "a.b.c", "a_b_c", "", {}],
  [[".host.measurement.field*"], "x.web.cpu.idle.max", "cpu", "idle_max", { host: "web" }],
  [["zone.zone.measurement zone=eu"], "west.b.disk", "disk", "", { zone: "eu_west_b" }],
  [["*.b measurement.wild", "a.* measurement.exact"], "a.b", "a", "", { exact: "b" }],
  [["a.x.y measurement.deep", "*.b measurement.wild"], "a.b", "a", "", { wild: "b" }],
  [["a .measurement", "a.*.c .id.measurement", "measurement.field"], "a.b.d", "a", "b", {}],
  [["/ a/* /measurement/field*"], "a/b/c.d/e", "b", "c.d_e", {}],
])("the templates %j cut %s", (templates, path, measurement, field, tags) => {
  expect(compileTemplates(templates, "_")(path)).toEqual({ measurement, field, tags: new Map(Object.entries(tags)) });
});

test.each([
  ["host.field", 'no "measurement"'],
  ["measurement*.field*", "not both"],
  ["measurement a=b,shelf", '"shelf" needs the form'],
])("refuses the template %s", (template, reason) =>
  expect(loadParser("graphite", `templates = ["${template}"]`)).rejects.toThrow(reason),
);

test("warns of a template that uses a part twice", () => {
  const warnings: string[] = [];
  const parts = compileTemplates(["measurement*.field"], ".", (message) => warnings.push(message))("a.b");
  expect([parts.measurement, parts.field, warnings]).toEqual([
    "a.b",
    "b",
    [expect.stringContaining("uses a part twice")],
  ]);
});

test.each([
  ["a.b -1.25 1717243200", "a b=-1.25 1717243200000000000"],
  ["a.b 0.12345678901234568 1717243200.123456789", "a b=0.12345678901234568 1717243200123456789"],
  ["a.b 1e3 4102444800", "a b=1000 4102444800000000000"],
  ["a.b 1 -1", "a b=1 1700000000000000000"],
  ["  a\t0x1p1 ", "a value=2 1700000000000000000"],
  ["a;k=v;bad;n!=1;t=~x 1 0", "a,k=v value=1 0"],
])("reads %j the same the first time and once its path is known", async (line, expected) => {
  const { lines } = await parseWith("graphite", 'templates = ["measurement.field"]', `${line}\n\n${line}\n`);
  expect(lines).toEqual([expected, expected]);
});

test("a bad line costs only itself", async () => {
  const { lines, errors } = await parseWith("graphite", "", "a 1 1\na full 1\na 1 1717243200000\na\na 1 1 1\na 2 2", {
    chunkSize: 7,
  });
  expect(lines).toEqual(["a value=1 1000000000", "a value=2 2000000000"]);
  expect(errors.map((error) => error.slice(0, 24))).toEqual([
    'line 2: the value "full"',
    'line 3: the time "171724',
    "line 4: expected a path,",
    "line 5: expected a path,",
  ]);
});

test("survives mutations", async () => {
  const { parser } = await loadParser("graphite", 'templates = ["a.* .host.measurement.field*"]');
  const { metrics, errors } = await survivesMutations(parser, ["a.b.c.d;k=v 1.5 1717243200.5\na.b 2 3\na.b 4 5"]);
  expect(Math.min(metrics, errors)).toBeGreaterThan(100);
});
