import fc from "fast-check";
import { expect, test } from "vitest";
import {
  JsonArrayStream,
  JsonDocument,
  JsonNumber,
  JsonSyntaxError,
  parseJson,
  quoteGoJson,
} from "../../src/languages/json/index.js";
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

test("an array stream gives the same elements and faults wherever it is cut", () => {
  const streamed = (bytes, size) => {
    const elements = [];
    const stream = new JsonArrayStream((element) => elements.push(element.raw(0)));
    for (let at = 0; ; at += size)
      if (stream.write(bytes.subarray(at, at + size), at >= bytes.length) !== undefined) return elements;
  };
  const whole = (bytes) => {
    const document = new JsonDocument().load(bytes, 0, bytes.length, true);
    return document.children(0).map((node) => document.raw(node));
  };
  const outcome = (read) => {
    try {
      return read();
    } catch (error) {
      return error.message;
    }
  };
  const sample = Buffer.from('{"é":[1,"\\u00e9"]},\n 1234.5e1, "ü", false,\r\n[\n], null ]');
  const texts = [Buffer.from(" ]"), sample];
  for (let at = 0; at < sample.length; at++)
    texts.push(sample.subarray(0, at), Buffer.from(sample).fill("x", at, at + 1));
  for (const text of texts) {
    const bytes = Buffer.concat([Buffer.from(" ["), text]);
    for (const size of [1, 7, 100]) expect(outcome(() => streamed(bytes, size))).toEqual(outcome(() => whole(bytes)));
  }
});

test("refuses too many values", () => {
  expect(() => JsonDocument.of(`[${"0,".repeat(10_000_000)}0]`)).toThrow("more than 10000000 keys and values");
});

test("quotes as Go does", () => {
  expect(quoteGoJson('<a&"\u2028')).toBe('"\\u003ca\\u0026\\"\\u2028"');
});
