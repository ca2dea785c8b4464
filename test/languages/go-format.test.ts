import { describe, expect, it } from "vitest";
import { goQuote, sprint, sprintf } from "../../src/languages/go-format.js";
import { marshalJson, unmarshalJson } from "../../src/languages/go-json.js";
import { type GoValue, TypedInteger } from "../../src/languages/go-value.js";

describe("sprintf", () => {
  it.each<[string, GoValue[], string]>([
    ["%5d|%-5d|%05d|%+d|% d", [1n, 2n, -3n, 4n, 5n], "    1|2    |-0003|+4| 5"],
    ["%x %#X %#o %O %b %8.3d", [255n, 255n, 8n, 8n, 5n, -4n], "ff 0XFF 010 0o10 101     -004"],
    ["%c %q %U %#U", [233n, 10n, 233n, 233n], "é '\\n' U+00E9 U+00E9 'é'"],
    ["%d %T", [new TypedInteger("uint64", 2n ** 64n - 1n), 1n], "18446744073709551615 int64"],
    ["%v %v %v %v", [12345678.9, 0.00001, 3, -0], "1.23456789e+07 1e-05 3 -0"],
    ["%.2f %.1f %+08.2f %.2e %G", [0.125, 0.25, 3.14159, 0.125, 1e-7], "0.12 0.2 +0003.14 1.25e-01 1E-07"],
    ["%#g %#.0f %x %.2x %b", [1.5, 2, 1.5, 0.1, 1], "1.50000 2. 0x1.8p+00 0x1.9ap-04 4503599627370496p-52"],
    ["%05f %f %v", [NaN, Infinity, -Infinity], "  NaN +Inf -Inf"],
    ["%3s|%-3s|%.2s|% X|%#q|%+q", ["é", "b", "éèa", "hi", "a", "é"], '  é|b  |éè|68 69|`a`|"\\u00e9"'],
    [
      "%v %d",
      [
        new Map([
          ["b", null],
          ["a", [true]],
        ]),
        [1n, "a"],
      ],
      "map[a:[true] b:<nil>] [1 %!d(string=a)]",
    ],
    ["%[2]d %[1]d %d", [1n, 2n], "2 1 2"],
    ["%*d|%.*f", [-3n, 1n, 2n, 1], "1  |1.00"],
    ["%d %d", [1.5], "%!d(float64=1.5) %!d(MISSING)"],
    ["%s 100%%", [null, "a"], "%!s(<nil>) 100%%!(EXTRA string=a)"],
    ["%[5]d %9999999d %", [1n], "%!d(BADINDEX) %!(BADWIDTH)1 %!(NOVERB)"],
  ])("formats %s", (pattern, values, expected) => expect(sprintf(pattern, values)).toBe(expected));
});

it("quotes as strconv does", () => {
  expect(goQuote("a\"'\\\n\x01\x7f\u00a0é😀")).toBe(String.raw`"a\"'\\\n\x01\x7f\u00a0é😀"`);
});

it("prints spaces only between values that are not strings", () => {
  expect(sprint([1n, 2n, "a", 3n, null])).toBe("1 2a3 <nil>");
});

describe("JSON", () => {
  it("sorts keys by their bytes and escapes HTML", () => {
    expect(marshalJson(unmarshalJson('{"9":-0,"10":"<\u2028","__proto__":[1e21]}'))).toBe(
      String.raw`{"10":"\u003c\u2028","9":-0,"__proto__":[1e+21]}`,
    );
  });

  it("rounds long integers unless told to keep them", () => {
    expect(unmarshalJson("9007199254740993")).toBe(2 ** 53);
    expect(unmarshalJson("9007199254740993", { keepsIntegers: true })).toBe(9007199254740993n);
  });

  it("refuses NaN and deep nesting", () => {
    expect(() => marshalJson(NaN)).toThrow("cannot hold");
    expect(() => unmarshalJson("[".repeat(300) + "]".repeat(300))).toThrow("nested more than 200");
  });
});
