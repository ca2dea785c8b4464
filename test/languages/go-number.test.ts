import { expect, test } from "vitest";
import { formatGoFloat, parseGoBool, parseGoFloat, parseGoInt, parseGoUint } from "../../src/languages/go-number.js";
import { seededRandom } from "../support/mutate.js";

test.each([
  ["1.5", 1.5],
  ["-.5e1", -5],
  ["5.", 5],
  ["+007", 7],
  ["-0", -0],
  ["1_000.5", 1000.5],
  ["0x1.8p1", 3],
  ["0x1p-1074", 5e-324],
  ["-Infinity", -Infinity],
  ["+inf", Infinity],
  ["nAn", Number.NaN],
  ["1e-999", 0],
  ["0.12345678901234568", 0.12345678901234568],
])("parseGoFloat reads %s", (text, value) => expect(parseGoFloat(text)).toBe(value));

test.each([
  "",
  ".",
  "-",
  " 1",
  "1 ",
  "1e",
  "1e999",
  "0x1F",
  "1__0",
  "_1",
  "1_.5",
  "+nan",
  "infin",
  "1,5",
  "1.2.3",
  "0b1",
])("parseGoFloat refuses %j", (text) => expect(parseGoFloat(text)).toBeUndefined());

test.each([
  ["010", 10, 10],
  ["010", 0, 8],
  ["09", 0, undefined],
  ["-0x_1F", 0, -31],
  ["0b101", 0, 5],
  ["0o17", 0, 15],
  ["0x", 0, undefined],
  ["1_000", 0, 1000],
  ["1_000", 10, undefined],
  ["zz", 36, 1295],
  ["-0", 10, 0],
  ["+", 10, undefined],
  ["1.0", 10, undefined],
  ["9007199254740993", 10, 9007199254740993n],
  ["-9223372036854775808", 10, -(2n ** 63n)],
  ["9223372036854775808", 10, undefined],
])("parseGoInt(%j, %i) is %s", (text, base, value) => expect(parseGoInt(text, base)).toBe(value));

test("parseGoUint takes all 64 bits and no sign", () => {
  expect(["18446744073709551615", "18446744073709551616", "+1", "-0"].map((text) => parseGoUint(text))).toEqual([
    2n ** 64n - 1n,
    undefined,
    undefined,
    undefined,
  ]);
});

test("parseGoBool takes only Go's spellings", () => {
  expect(["1", "T", "True", "0", "f", "FALSE", "tRUE", "yes"].map(parseGoBool)).toEqual([
    true,
    true,
    true,
    false,
    false,
    false,
    undefined,
    undefined,
  ]);
});

test.each([
  [1e21, "f", -1, "1000000000000000000000"],
  [1.2e-7, "f", -1, "0.00000012"],
  [-0, "f", -1, "-0"],
  [2.5, "f", 0, "2"],
  [0.375, "f", 2, "0.38"],
  [0.004, "f", 2, "0.00"],
  [0.006, "f", 2, "0.01"],
  [9.999, "f", 2, "10.00"],
  [0.1, "f", 20, "0.10000000000000000555"],
  [0, "e", 2, "0.00e+00"],
  [1234.5, "e", -1, "1.2345e+03"],
  [1e-100, "E", 1, "1.0E-100"],
  [123456, "g", -1, "123456"],
  [1234567, "g", -1, "1.234567e+06"],
  [0.0001, "g", -1, "0.0001"],
  [0.00001, "G", -1, "1E-05"],
  [999.9, "g", 3, "1e+03"],
  [100, "g", 5, "100"],
  [-Infinity, "g", -1, "-Inf"],
] as const)("formatGoFloat(%d, %s, %i) is %s", (value, verb, precision, text) =>
  expect(formatGoFloat(value, verb, precision)).toBe(text),
);

test("a float32 is written with its own shortest digits", () => {
  expect(formatGoFloat(Math.fround(0.1), "g", -1, 32)).toBe("0.1");
});

test("the shortest forms read back exactly", () => {
  const random = seededRandom(1);
  for (let i = 0; i < 1000; i++) {
    const value = (random(2 ** 31) / (1 + random(1000))) * 10 ** (random(60) - 30);
    for (const verb of ["e", "f", "g"] as const) expect(parseGoFloat(formatGoFloat(value, verb))).toBe(value);
  }
});
