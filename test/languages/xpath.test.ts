import { expect, test, vi } from "vitest";
import { compileXPath } from "../../src/languages/xpath/index.js";
import { parseXml } from "../../src/plugins/parsers/xml/reader.js";

const root = parseXml(
  '<farm xml:lang="en-GB" xmlns:w="urn:w"><pen id="a"><cow n="1">10</cow><!--c--><cow n="2">2e1</cow><div>x  y</div>' +
    '</pen><pen id="b" xml:id="last"><cow n="3">30</cow><w:hen>é°z</w:hen><?note hi?></pen></farm>',
);

function run(source) {
  const xpath = compileXPath(source);
  return xpath.type === "nodes" ? xpath.select(root, root).map(({ text }) => text) : xpath.evaluate(root, root);
}

test.each([
  ["/farm/pen/@id", ["a", "b"]],
  ["//cow[1]/@n", ["1", "3"]],
  ["(//cow)[last()]/@n", ["3"]],
  ["//cow[@n > 1][1]/@n", ["2", "3"]],
  ["//pen/*[position() = last() - 1]", ["2e1", "30"]],
  ["//cow/../@id", ["a", "b"]],
  ["//div/preceding-sibling::*", ["2e1", "10"]],
  ["//cow/following-sibling::*", ["2e1", "x  y", "é°z"]],
  ["//div/following::cow", ["30"]],
  ["//w:hen/preceding::cow[1]", ["30"]],
  ["//@n[. = 3]/ancestor::*/@id", ["b"]],
  ["//w:* | //div | //div", ["é°z", "x  y"]],
  ["//comment() | //processing-instruction('note')", ["c", "hi"]],
  ["//pen[cow = 20]/div/text()", ["x  y"]],
  ["reverse(//cow)/@n", ["3", "2", "1"]],
  ["id('none last')/@id", ["b"]],
  ["count(//pen[1]/node())", 4],
  ["count(//cow[lang('EN')])", 3],
  ["count(//cow[count(preceding-sibling::cow) = 1])", 1],
  ["sum(//cow) div count(//cow)", 20],
  ["1 + 2 * -3 - 7 mod 4", -8],
  ["round(-2.5) + floor(1.9) + ceiling(0.1)", 0],
  ["number(//div)", NaN],
  ["string-length(//w:hen)", 5],
  ["//cow != 10 and not(//pig) or false()", true],
  ["(1 < 2) = //cow", true],
  ["//cow = //div", false],
  ["contains(//pig, '')", false],
  ["starts-with(//div, 'x') and ends-with(//div, 'y') and matches(//div, '^x +y$')", true],
  ["concat(name(//w:hen), ' ', local-name(//w:hen), ' ', namespace-uri(//w:hen))", "w:hen hen urn:w"],
  ["concat(1 div 0, ' ', 1000000 * 1000000 * 1000000 * 10000, ' ', true())", "Infinity 10000000000000000000000 true"],
  ["substring('12345', 1.5, 2.6)", "234"],
  ["substring(//w:hen, 2)", "°z"],
  ["concat(substring-before('a=b', '='), substring-after('a=b', '='))", "ab"],
  ["translate(normalize-space(//div), 'x y', 'X_')", "X_"],
  ["replace(//div, '(x) +(y)', '$2a$1')", "yax"],
  ["lower-case(string-join(//pen/@id, 'É'))", "aéb"],
])("%s", (source, expected) => {
  expect(run(source)).toEqual(expected);
});

test.each([
  ["a[1", 'character 4: expected "]", found the end'],
  ["a b", "expected an operator"],
  ["chld::a", 'did you mean "child"'],
  ["cont(a)", 'did you mean "count"'],
  ["substring(a)", "takes 2 or 3 arguments, not 1"],
  ["count('a')", "count() needs nodes, not a string"],
  ["$x", "there are no variables"],
  ["matches(a, '(')", "("],
])("refuses %s", (source, message) => {
  expect(() => compileXPath(source)).toThrow(message);
});

test.each([
  "/r/head",
  "//head",
  "../head",
  "sum(../i)",
  "../i[last()]",
  "count(preceding-sibling::i)",
  "preceding-sibling::i[1]",
  "boolean(following-sibling::head)",
])("%s from each of many siblings looks at each only a few times", (source) => {
  const siblings = 300;
  const wide = parseXml(`<r>${"<i>1</i>".repeat(siblings)}<head/></r>`);
  const nodes = wide.children[0]!.children;
  const read = vi.fn(() => "i");
  for (const node of nodes.slice(0, siblings)) Object.defineProperty(node, "name", { get: read });
  const xpath = compileXPath(source);
  for (const node of nodes) xpath.evaluate(node, wide);
  expect(read.mock.calls.length).toBeGreaterThanOrEqual(siblings);
  expect(read.mock.calls.length).toBeLessThan(siblings * 5);
});
