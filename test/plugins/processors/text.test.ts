// The processors that work on text.
import { expect, it } from "vitest";
import { base, clean, directory, relative, stem } from "../../../src/plugins/processors/filepath/paths.js";
import { parseServices } from "../../../src/plugins/processors/port_name/services.js";
import { processWith } from "../../support/plugins.js";
import { itProcesses, itRefuses } from "../../support/processors.js";
import { missing } from "../../support/system.js";

itProcesses("regex", [
  [
    "rewrites tags",
    `tags = [{ key = "c*", pattern = '^(\\d)\\d\\d$', replacement = '\${1}xx' }]`,
    "m,code=404,count=7 v=1",
    "m,code=4xx,count=7 v=1",
  ],
  [
    "appends",
    'tags = [{ key = "a", pattern = "x", replacement = "y", result_key = "b", append = true }]',
    ["m,a=x,b=1 v=1", "m,a=z,b=1 v=1"],
    ["m,a=x,b=1y v=1", "m,a=z,b=1 v=1"],
  ],
  [
    "rewrites string fields",
    'fields = [{ key = "*", pattern = "1", replacement = "$0$0", result_key = "r" }]',
    'm a="121",b=1i',
    'm a="121",b=1i,r="11211"',
  ],
  [
    "takes named groups",
    `tags = [{ key = "k", pattern = '(?P<x>a)(?P<y>b)?' }]\nfields = [{ key = "f", pattern = '(?P<g>\\d+)' }]`,
    'm,k=a f="n42"',
    'm,k=a,x=a f="n42",g="42"',
  ],
  [
    "keeps colliding keys",
    'field_rename = [{ pattern = "^x_" }]\ntag_rename = [{ pattern = "^x_" }]',
    "m,a=1,x_a=2,x_0=3 x_a=1i,a=2,x_b=3u",
    "m,0=3,a=1,x_a=2 a=2,b=3u,x_a=1i",
  ],
  [
    "overwrites colliding keys",
    'field_rename = [{ pattern = "^(x_)?", result_key = "overwrite" }]',
    "m x_a=1i,a=2,b=3",
    "m a=1i,b=3",
  ],
  ["renames metrics", 'metric_rename = [{ pattern = "_(.)", replacement = "$1" }]', "a_b v=1", "ab v=1"],
]);
itRefuses("regex", [
  ['tags = [{ pattern = "a" }]', /key/],
  ['tags = [{ key = "k", pattern = "(" }]', /pattern/],
  ['tag_rename = [{ result_key = "x" }]', /overwrite/],
]);

it.each([
  ["uppercase", "", "straße ᾳ", "STRAßE ᾼ"],
  ["lowercase", "", "ΟΔΟΣ İ", "οδοσ i"],
  ["titlecase", "", "it's a..b mcCoy x_y 2nd ßa ǆ 日a", "It's A..B McCoy X_y 2Nd Ssa ǅ 日A"],
  ["trim", "", "\u00a0 a b ", "a b"],
  ["trim", 'cutset = "😀x"', "😀x😁😀", "😁"],
  ["trim_left", 'cutset = "0+"', "+0070", "70"],
  ["trim_right", 'cutset = "0"', "0700", "07"],
  ["trim_prefix", 'prefix = "a"', "aab", "ab"],
  ["trim_suffix", 'suffix = "b"', "abb", "ab"],
  ["replace", 'old = "-"\nnew = "$&"', "a-b-c", "a$&b$&c"],
  ["replace", 'old = "-"', "--", "--"],
  ["left", "width = 3", "größe", "gr"],
  ["base64decode", "", "aMOp", "hé"],
  ["base64decode", "", "//79", "//79"],
  ["valid_utf8", 'replacement = "?"', "a\ufffd\ufffdb", "a?b"],
])("strings.%s with %j turns %j into %j", async (operation, options, text, expected) => {
  const toml = `[[processors.strings.${operation}]]\nfield = "*"\n${options}`;
  const { lines } = await processWith("strings", toml, [`m a="${text}",n=1`]);
  expect(lines).toEqual([`m a="${expected}",n=1 0`]);
});

itProcesses("strings", [
  [
    "reaches keys and names",
    'uppercase = [{ tag = "*", tag_key = "k", field_key = "*", measurement = "m" }]',
    ["m,k=a,z=b v=1i", "n v=1"],
    ["M,K=A,z=B V=1i", "n V=1"],
  ],
  [
    "keeps a fixed order",
    'trim_prefix = [{ tag = "d", field = "d", prefix = "a" }]\nlowercase = [{ tag = "k", field = "f", dest = "d" }]',
    'm,k=AB f="AC"',
    'm,d=b,k=AB d="c",f="AC"',
  ],
]);
itRefuses("strings", [['left = [{ field = "a", width = -1 }]', /width/]]);

it.each([
  ["a//b/../c.tar.gz", "c.tar.gz", "c.tar", "a", "a/c.tar.gz"],
  ["/a.d/", "a.d", "a.d", "/a.d", "/a.d"],
  [".profile", ".profile", "", ".", ".profile"],
  ["//", "/", "/", "/", "/"],
  ["", ".", ".", ".", "."],
])("takes the path %j apart", (path, ...expected) => {
  expect([base(path), stem(path), directory(path), clean(path)]).toEqual(expected);
});

it.each([
  ["/a/b", "/a/c/d", "../c/d"],
  ["a", "a/", "."],
  ["/a", "b", undefined],
  ["..", "a", undefined],
])("goes from %j to %j", (from, to, expected) => {
  expect(relative(from, to)).toBe(expected);
});

itProcesses("filepath", [
  [
    "edits tags and string fields",
    'stem = [{ tag = "p", dest = "s" }]\nrel = [{ field = "f", base_path = "/var" }]',
    ['m,p=/x/y.log f="/var/a"', 'm f="a"', "m f=1"],
    ['m,p=/x/y.log,s=y f="a"', 'm f="/var"', "m f=1"],
  ],
]);

itProcesses("template", [
  [
    "follows the series",
    `tag = '{{.Name}}_id'\ntemplate = '{{.Tag "k"}}!'`,
    ["a,k=1 v=1", "a,k=2 v=1"],
    ["a,a_id=1!,k=1 v=1", "a,a_id=2!,k=2 v=1"],
  ],
  [
    "follows the fields, and survives a failure",
    `tag = "t"\ntemplate = '{{gt (.Field "v") 1.5}}'`,
    ["a v=1", "a v=1i", "a v=2"],
    ["a,t=false v=1", "a v=1i", "a,t=true v=2"],
  ],
]);
itRefuses("template", [['template = "{{.Name"', /template/]]);

it("reads a services file", () => {
  const services = parseServices("# list\nwww 80/TCP web # old\nhttp\t80/tcp\r\nnone 0/tcp\nodd\ndns 53/udp#x");
  expect(services).toEqual(
    new Map([
      ["tcp", new Map([[80, "http"]])],
      ["udp", new Map([[53, "dns"]])],
    ]),
  );
});

it.skipIf(missing("/etc/services"))("port_name names ports", async () => {
  const input = ["m,port=22 v=1", "m,port=53/udp v=1", "m,port=22,proto=UDP port=123i", "m,port=x v=1", "m port=22"];
  const { metrics, logs } = await processWith("port_name", "", input);
  expect(metrics.map((metric) => metric.tag("service"))).toEqual(["ssh", "domain", undefined, undefined, undefined]);
  expect(metrics[2]!.field("service")).toBe("ntp");
  expect(logs.filter((line) => line.includes("Cannot name the port"))).toHaveLength(2);
});
