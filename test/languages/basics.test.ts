import { expect, test } from "vitest";
import { Duration } from "../../src/languages/duration.js";
import { compileGlob, compileGlobs } from "../../src/languages/glob.js";
import { parseSize } from "../../src/languages/size.js";
import { closest } from "../../src/languages/spelling.js";

test.each([
  ["1h30m", "1h30m0s"],
  ["-1.5s", "-1.5s"],
  ["100s", "1m40s"],
  ["1500us", "1.5ms"],
  ["1d12h", "36h0m0s"],
  ["0", "0s"],
  ["10", undefined],
  ["1h x", undefined],
  ["", undefined],
  ["3000000h", undefined],
])("the duration %j is %s", (text, printed) => {
  expect(Duration.parse(text, { days: true })?.toString()).toBe(printed);
});

test("sizes count in 1000s, or in 1024s with an i", () => {
  expect(["512", "10MB", "1.5GiB", "1kB", "10 apples"].map(parseSize)).toEqual([
    512,
    1e7,
    1.5 * 2 ** 30,
    1000,
    undefined,
  ]);
});

test.each([
  ["sd[a-b]", "", ["sda", "sdb"], ["sdc", "sdaa"]],
  ["eth[!0]", "", ["eth1"], ["eth0", "eth"]],
  ["{a,b{c,d}}?", "", ["a😀", "bdx"], ["bx", "a"]],
  ["x\\*", "", ["x*"], ["xy"]],
  ["*mid*", "", ["mid", "amidst"], ["mi"]],
  ["app.*.count", "./", ["app.web.count"], ["app.a.b.count", "app.a/b.count"]],
  ["db.**", ".", ["db.a.b"], ["dc.a"]],
  [`${"*a".repeat(30)}b`, "", [`${"a".repeat(60)}b`], ["a".repeat(2000)]],
])("the glob %s", (pattern, separators, matching, others) => {
  expect([...matching, ...others].filter(compileGlob(pattern, separators))).toEqual(matching);
});

test("braces are plain text in a list without wildcards, and bad syntax is refused", () => {
  expect([compileGlobs(["{a,b}"])("a"), compileGlobs(["{a,b}", "x*"])("a")]).toEqual([false, true]);
  expect(() => compileGlob("a[b")).toThrow("[ is not closed");
});

test("a suggestion is made only for a near miss", () => {
  expect(["renmae", "URL", "database"].map((word) => closest(word, ["rename", "urls"]))).toEqual([
    "rename",
    "urls",
    undefined,
  ]);
});
