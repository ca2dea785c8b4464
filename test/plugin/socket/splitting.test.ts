import fc from "fast-check";
import { expect, test } from "vitest";
import { buildFraming } from "../../../src/plugin/socket/splitting.js";

type Options = Parameters<typeof buildFraming>[0];

const LIMIT = 8;

function optionsOf(strategy: Options["splitting_strategy"], rest: Partial<Options> = {}): Options {
  const field = { offset: 0, bytes: 0, endianness: "be", header_length: 0 } as const;
  return {
    splitting_strategy: strategy,
    splitting_delimiter: "",
    splitting_length: 0,
    splitting_length_field: field,
    ...rest,
  };
}

function variable(offset: number, bytes: number, endianness: "be" | "le", header: number): Options {
  return optionsOf("variable length", { splitting_length_field: { offset, bytes, endianness, header_length: header } });
}

/** The messages are read only at the end, which shows that later chunks leave them intact. */
function split(options: Options, text: string, cuts: number[] = []): string[] {
  const results: (Uint8Array | string)[] = [];
  const framer = buildFraming(
    options,
    LIMIT,
  )({
    message: (bytes) => void results.push(bytes),
    error: ({ message }) => void results.push(`! ${message}`),
  });
  const edges = [0, ...cuts.toSorted((a, b) => a - b), text.length];
  edges.slice(1).forEach((end, i) => framer.write(Buffer.from(text.slice(edges[i], end), "latin1")));
  framer.end();
  return results.map(String);
}

const TOO_LONG = "! a message is longer than 8 bytes";

test.each([
  ["newline", optionsOf("newline"), "one\r\n\ntwo\n12345678\nlast\r", ["one", "two", "12345678", "last"]],
  ["overlong lines", optionsOf("newline"), "a\n123456789012345\nb\n123456789", ["a", TOO_LONG, "b", TOO_LONG]],
  ["null", optionsOf("null"), "a\nb\0c\0", ["a\nb", "c"]],
  [
    "delimiter",
    optionsOf("delimiter", { splitting_delimiter: "0x2D 0x3e" }),
    "a-b->1234567890-->c",
    ["a-b", TOO_LONG, "c"],
  ],
  ["fixed length", optionsOf("fixed length", { splitting_length: 3 }), "abcdefgh", ["abc", "def", "gh"]],
  ["big-endian length", variable(1, 2, "be", 3), "_\0\x02ab_\0\0_\0\x01c", ["ab", "c"]],
  ["little-endian length", variable(0, 3, "le", 3), "\x02\0\0ab\x01\0\0c", ["ab", "c"]],
  ["a length that counts itself", variable(0, 1, "be", 0), "\x03ab\x02c", ["\x03ab", "\x02c"]],
  ["a short last message", variable(0, 1, "be", 1), "\x01a\x05bc", ["a", "! the stream ended 3 bytes into a message"]],
])("%s gives the same messages however the stream is cut", (_, options, text, expected) => {
  const cuts = fc.array(fc.nat(text.length), { maxLength: 20 });
  fc.assert(
    fc.property(cuts, (at) => {
      expect(split(options, text, at)).toEqual(expected);
    }),
    { seed: 1, numRuns: 100 },
  );
});

test("a length of zero or beyond the limit ends the stream", () => {
  expect(() => split(variable(0, 1, "be", 0), "\0")).toThrow(/claims 0 bytes/);
  expect(() => split(variable(0, 8, "be", 8), "\xff".repeat(8))).toThrow(/it can have 1 to 8/);
});

test.each([
  [optionsOf("delimiter"), /pairs of hex digits/],
  [optionsOf("delimiter", { splitting_delimiter: "0xZZ" }), /pairs of hex digits/],
  [optionsOf("fixed length"), /from 1 to 8/],
  [variable(0, 0, "be", 0), /1 to 8 bytes/],
])("refuses settings that could cut nothing (%#)", (options, message) => {
  expect(() => buildFraming(options, LIMIT)).toThrow(message);
});
