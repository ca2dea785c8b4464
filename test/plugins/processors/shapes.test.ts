// The processors that select, rename and reshape.
import { expect, it, vi } from "vitest";
import { processWith } from "../../support/plugins.js";
import { itProcesses, itRefuses } from "../../support/processors.js";

itProcesses("batch", [
  [
    "deals in turn",
    'batch_tag = "b"\nbatches = 2',
    ["m v=1", "m,b=x v=2", "m v=3"],
    ["m,b=0 v=1", "m,b=1 v=2", "m,b=0 v=3"],
  ],
  [
    "skips tagged metrics",
    'batch_tag = "b"\nbatches = 2\nskip_existing = true',
    ["m,b=x v=1", "m v=2"],
    ["m,b=x v=1", "m,b=0 v=2"],
  ],
]);
itRefuses("batch", [
  ['batch_tag = "b"', /batches/],
  ["batches = 0", /batches/],
]);

const OVERRIDE = 'name_override = "n"\nname_prefix = "p_"\nname_suffix = "_s"\ntags = { k = "new" }';
itProcesses("override", [["sets name and tags", OVERRIDE, "m,k=old v=1", "p_n_s,k=new v=1"]]);
itProcesses("clone", [["changes only the copy", OVERRIDE, "m,k=old v=1", ["p_n_s,k=new v=1", "m,k=old v=1"]]]);

itProcesses("rename", [
  [
    "works in order",
    'replace = [{ field = "a", dest = "b" }, { field = "b", dest = "c" }]',
    ['m a=1i,b="x",z=2', "m b=3u"],
    ["m c=1i,z=2", "m c=3u"],
  ],
  [
    "takes the first kind named",
    'replace = [{ tag = "k", field = "v", dest = "d" }, { measurement = "m", dest = "n" }, { tag = "d" }]',
    "m,k=1 v=1",
    "n,d=1 v=1",
  ],
]);

itProcesses("filter", [
  [
    "lets the first fitting rule decide",
    'rule = [{ name = ["a*"], fields = ["keep"], action = "pass" }, { tags = { k = ["x?"] } }]',
    ["a,k=x1 keep=1", "a,k=x1 other=1", "b,k=x1 keep=1", "b,k=y v=1", "b v=1"],
    ["a,k=x1 keep=1", "b,k=y v=1", "b v=1"],
  ],
  [
    "drops by default if told to",
    'default = "drop"\nrule = [{ name = ["a"], action = "pass" }]',
    ["a v=1", "b v=1"],
    "a v=1",
  ],
]);
itRefuses("filter", [
  ["rule = [{ tags = { k = [] } }]", /at least one/],
  ['default = "keep"', /pass/],
]);

itProcesses("pivot", [
  [
    "names a field by a tag",
    'tag_key = "k"\nvalue_key = "v"',
    ["m,k=rx v=1u", "m v=1", "m,k=rx w=1"],
    ["m rx=1u", "m v=1", "m,k=rx w=1"],
  ],
]);
itProcesses("unpivot", [
  ["tags each field", "", 'm a=1i,b="x" 5', ["m,name=a value=1i 5", 'm,name=b value="x" 5']],
  ["names each field", 'use_fieldname_as = "metric"\nvalue_key = "v"', "m,k=1 a=1,b=2u", ["a,k=1 v=1", "b,k=1 v=2u"]],
]);

const TEMPLATES = 'template = [{ name = "one", tags = ["k*"], fields = ["a*"] }, { name = "two", fields = ["b"] }]';
itProcesses("split", [
  [
    "adds a metric per template",
    TEMPLATES,
    "m,k=1,z=2 b=1i,a=2 5",
    ["m,k=1,z=2 a=2,b=1i 5", "one,k=1 a=2 5", "two b=1i 5"],
  ],
  ["skips templates without a field", `drop_original = true\n${TEMPLATES}`, "m b=1", "two b=1"],
]);
itRefuses("split", [
  ["", /at least one/],
  ['template = [{ name = "", fields = ["a"] }]', /empty/],
  ['template = [{ name = "n", fields = [] }]', /at least one/],
]);

itProcesses("tag_limit", [
  [
    "removes the first keys not kept",
    'limit = 2\nkeep = ["a"]',
    ["m,a=1,b=2,c=3,d=4 v=1", "m,b=1,c=2 v=1"],
    ["m,a=1,d=4 v=1", "m,b=1,c=2 v=1"],
  ],
  ["does nothing if more is kept than allowed", 'limit = 1\nkeep = ["a", "b"]', "m,c=1,d=2 v=1", "m,c=1,d=2 v=1"],
]);

itProcesses("defaults", [
  [
    "fills what is missing or blank",
    'fields = { a = 1, b = 2.5, c = "x", d = true }\ntags = { k = "d", t = "d" }',
    'm,t=set b=" ",c=false',
    "m,k=d,t=set a=1i,b=2.5,c=false,d=true",
  ],
]);
itRefuses("defaults", [["fields = { a = [1] }", /only a string/]]);

it("printer prints each metric and passes it on", async () => {
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  const { lines } = await processWith("printer", "influx_omit_timestamp = true", ["a v=7u 5", "b v=1 6"]);
  const printed = write.mock.calls.map(([bytes]) => String(bytes));
  write.mockRestore();
  expect(printed).toEqual(["a v=7i\n", "b v=1\n"]);
  expect(lines).toEqual(["a v=7u 5", "b v=1 6"]);
});
