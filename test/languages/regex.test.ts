import { RE2JS } from "re2js";
import { expect, test } from "vitest";
import { backtrackingEngine } from "../../src/languages/regex/backtracker.js";
import { compileRegex, quoteRegex } from "../../src/languages/regex/index.js";
import { linearEngine } from "../../src/languages/regex/linear.js";
import { nativeEngine } from "../../src/languages/regex/native.js";
import { parsePattern } from "../../src/languages/regex/parse.js";
import { seededRandom } from "../support/mutate.js";

test.each([
  [String.raw`(?i)straße k`, "STRAẞE \u212a", ["STRAẞE \u212a"]],
  [String.raw`a(?i:b)c`, "ABC aBc", ["aBc"]],
  [String.raw`(?U)(.+),`, "a,b,", ["a,", "a"]],
  [String.raw`(?m)^b$`, "a\rb\nb\n", ["b"]],
  [String.raw`a$`, "a\n", undefined],
  [String.raw`.\s`, "a\u00a0\r\t", ["\u00a0\r"]],
  [String.raw`\Q[.]\E[]a][[:^alpha:]]\101\x{1F600}`, "[.]]1A😀", ["[.]]1A😀"]],
  [String.raw`\p{Greek}+\PL\pN`, "aλδ-٣", ["λδ-٣"]],
  [String.raw`\p{Lu}`, "a𐐀", ["𐐀"]],
  [String.raw`a{,2}b{`, "a{,2}b{", ["a{,2}b{"]],
  [String.raw`(?:(a)|b)+`, "ab", ["ab", "a"]],
  [String.raw`(a*)?(b)?`, "c", ["", "", undefined]],
])("%s on %j", (pattern, text, groups) => {
  expect(compileRegex(pattern).match(text)?.groups.slice()).toEqual(groups);
});

test.each([
  ["(a", "( is not closed"],
  ["a)", "closes nothing"],
  ["[a", "[ is not closed"],
  ["*a", "nothing to repeat"],
  ["a*+", "cannot follow"],
  ["(?=a)", "look-around"],
  [String.raw`(a)\1`, "back-references"],
  [String.raw`\e`, "no escape"],
  ["[z-a]", "backwards"],
  ["(a{100}){11}", "1000 times"],
  [String.raw`\p{Nope}`, "Unicode class"],
  ["(?x)", "flags"],
  ["(".repeat(600), "nest"],
])("refuses %.20s", (pattern, reason) => expect(() => compileRegex(pattern)).toThrow(reason));

test.each([
  ["(?P<user>\\w+)@(\\w+)", "kim@home", "$2:${user}$$ $1x$9 $ ${", "home:kim$  $ ${"],
  ["(?P<n>a)|(?P<n>b)", "ab", "<$n>", "<a><b>"],
  ["a*", "baac😀", "-", "-b-c-😀-"],
])("replaces %s", (pattern, text, template, result) => {
  expect(compileRegex(pattern).replaceAll(text, template)).toBe(result);
});

test("splits as Go does", () => {
  expect(compileRegex("a*").split("abaabaccadaaae", 5)).toEqual(["", "b", "b", "c", "cadaaae"]);
  expect(compileRegex(",").split("a,,b,")).toEqual(["a", "", "b", ""]);
  expect(compileRegex("").split("a😀")).toEqual(["a", "😀"]);
});

test("a quoted text matches only itself", () => {
  const regex = compileRegex(quoteRegex("a.b[c]"));
  expect([regex.test("a.b[c]"), regex.test("axbc")]).toEqual([true, false]);
});

test.each(["(a+)+$", "(a|aa)*b", "(?:a*)*b", "a*a*a*a*a*a*b", `${"a?".repeat(40)}${"a".repeat(40)}b`])(
  "%s ends on a text that sends backtracking astray",
  (pattern) => {
    const regex = compileRegex(`${pattern}|!`);
    for (const length of [45, 3000]) expect(regex.match(`${"a".repeat(length)}!`)?.start).toBe(length);
  },
);

test("RegExp gets long texts only where backtracking is bounded", () => {
  const longest = (pattern: string) => nativeEngine(parsePattern(pattern, () => true).tree)?.longestText ?? 0;
  expect(longest(String.raw`^(\w+)-(\d+) (.*)$`)).toBe(65_536);
  expect(longest(String.raw`\d+x`)).toBe(512);
  expect(longest(".*a.*a.*a.*b")).toBe(0);
});

test("each engine agrees with re2js on generated patterns", () => {
  const random = seededRandom(7);
  const pick = (choices: string[]) => choices[random(choices.length)]!;
  const atoms = ["a", "b", ".", String.raw`\d`, String.raw`\W`, "[ab]", "[^a]", "é", "😀", "(?i:É)"];
  const piece = (depth: number): string => {
    if (random(10) === 0) return pick(["^", "$", String.raw`\b`, String.raw`\B`, "(?m:^)", "(?m:$)"]);
    const atom =
      depth < 2 && random(3) === 0
        ? `(${sequence(depth + 1)}${pick(["", "|", `|${sequence(depth + 1)}`])})`
        : pick(atoms);
    return atom + pick(["", "", "", "*", "+", "?", "*?", "+?", "??", "{2}", "{1,2}", "{0,2}?", "{2,}"]);
  };
  const sequence = (depth: number): string => Array.from({ length: 1 + random(3) }, () => piece(depth)).join("");

  for (let i = 0; i < 400; i++) {
    const pattern = sequence(0);
    const { tree, groupNames } = parsePattern(pattern, () => true);
    const linear = linearEngine(tree, groupNames.length - 1);
    const engines = [linear, backtrackingEngine(tree, groupNames.length - 1, linear), nativeEngine(tree)?.find];
    const reference = RE2JS.compile(pattern);
    for (let j = 0; j < 6; j++) {
      const text = Array.from({ length: random(8) }, () => pick(["a", "a", "b", "1", " ", "\n", "é", "😀"])).join("");
      const matcher = reference.matcher(text);
      const expected = matcher.find()
        ? [matcher.start(), ...groupNames.map((_, n) => matcher.group(n) ?? undefined)]
        : undefined;
      for (const engine of engines.filter((each) => each !== undefined)) {
        const match = engine(text, 0);
        expect(match && [match.start, ...match.groups], `${pattern} on ${JSON.stringify(text)}`).toEqual(expected);
      }
    }
  }
});
