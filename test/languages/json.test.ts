import fc from "fast-check";
import { expect, test } from "vitest";
import { JsonDocument, JsonNumber, JsonSyntaxError, parseJson, quoteGoJson } from "../../src/languages/json/index.js";
import { mutations } from "../support/mutate.js";

function plain(value) {
  if (value instanceof JsonNumber) return value.value;
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, each]) => [key, plain(each)]));
  return Array.isArray(value) ? value.map(plain) : value;
}

function accepts(parse, text) {
  try {
    parse(text);
    return true;
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof JsonSyntaxError) return false;
    throw error;
  }
}

test("reads what JSON.parse reads", () => {
  const agrees = (text) => {
    expect(plain(parseJson(text))).toEqual(JSON.parse(text));
  };
  fc.assert(fc.property(fc.json({ stringUnit: "grapheme" }), agrees), { seed: 1, numRuns: 200 });
});

test("refuses what JSON.parse refuses", () => {
  for (const bytes of mutations(['{"a":[-0.5e+3,10,true,null],"b\\u00e9\\n":{"c":false}}'], 2000))
    expect(accepts(parseJson, bytes), bytes.toString()).toBe(accepts(JSON.parse, bytes.toString()));
});

test("short decimals round as Number does", () => {
  const rounds = (digits, places) => {
    const text = (digits / 10 ** places).toFixed(places);
    expect(JsonDocument.of(text).number(0)).toBe(Number(text));
  };
  fc.assert(fc.property(fc.integer({ min: -1e14, max: 1e14 }), fc.nat(13), rounds), { seed: 1, numRuns: 500 });
});

test("keeps digits, key order and __proto__", () => {
  expect([...(parseJson('{"2":18446744073709551615,"__proto__":"\\ud800","1":1.50}') as Map<string, unknown>)]).toEqual(
    [
      ["2", new JsonNumber("18446744073709551615")],
      ["__proto__", "\ufffd"],
      ["1", new JsonNumber("1.50")],
    ],
  );
});

test.each([
  ['{\n "é": 1,\n "é" 2}', 'line 3, column 6: expected ":", found "2"'],
  ["[1,]", 'line 1, column 4: expected a value, found "]"'],
  ['"open', "expected the closing quote of a string, found the end"],
  ['"\\x"', "a backslash starts no valid escape"],
  ["[".repeat(1001), "nested more than 1000 levels deep"],
])("names the place and the cause %#", (text, message) => {
  expect(() => parseJson(text)).toThrow(message);
});

test("gives an array's elements one at a time", () => {
  const elements = (text) => Array.from(JsonDocument.elementsOf(Buffer.from(text)), (each) => each.raw(0));
  expect(elements(' [{"a":[1]}, 2] ')).toEqual(['{"a":[1]}', "2"]);
  expect(() => elements("[1] x")).toThrow("nothing after the value");
});

test("refuses too many values", () => {
  expect(() => JsonDocument.of(`[${"0,".repeat(10_000_000)}0]`)).toThrow("more than 10000000 keys and values");
});

test("quotes as Go does", () => {
  expect(quoteGoJson('<a&"\u2028')).toBe('"\\u003ca\\u0026\\"\\u2028"');
});
