import { describe, expect, test } from "vitest";
import { describeParseError } from "../../src/plugin/errors.js";
import { decodeText, findEncoding, TextDecoding, UTF8 } from "../../src/plugin/text-decoding.js";

const TEXT = "küche 🌀 1\nhall € 2\n";
const utf16le = (text: string) => Buffer.from(text, "utf16le");

/** Feeds the bytes through one reused buffer, as a file reader does. */
function decode(bytes: Buffer, name = "", chunkBytes = bytes.length) {
  const warnings: string[] = [];
  const decoding = new TextDecoding(findEncoding(name), (problem) => warnings.push(describeParseError(problem, "f")));
  const reused = Buffer.alloc(chunkBytes);
  const parts: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += chunkBytes) {
    parts.push(Buffer.from(decoding.write(reused.subarray(0, bytes.copy(reused, 0, at, at + chunkBytes)))));
  }
  return { text: Buffer.concat([...parts, decoding.end()]).toString(), warnings };
}

describe("a stream decodes alike wherever it is cut", () => {
  test.each([
    ["UTF-8", Buffer.from(TEXT), "", TEXT],
    ["a UTF-8 mark", Buffer.from(`\ufeff${TEXT}`), "none", TEXT],
    ["a mark that contradicts the option", Buffer.from(`\ufeff${TEXT}`), "windows-1252", TEXT],
    ["marked UTF-16LE", utf16le(`\ufeff${TEXT}`), "", TEXT],
    ["marked UTF-16BE", utf16le(`\ufeff${TEXT}`).swap16(), "utf-16le", TEXT],
    ["unmarked UTF-16BE", utf16le(TEXT).swap16(), "utf-16be", TEXT],
    ["marked UTF-32LE", Buffer.from("fffe0000fc00000000f30100", "hex"), "", "ü🌀"],
    ["windows-1252", Buffer.from("80fc", "hex"), "Windows-1252", "€ü"],
    ["iso-8859-1", Buffer.from("80fc", "hex"), "iso-8859-1", "\u0080ü"],
    ["shift_jis", Buffer.from("93fa967b", "hex"), "shift_jis", "日本"],
    ["CR line ends", Buffer.from("a\rb\r\rc\r"), "", "a\nb\n\nc\n"],
    ["one line with a CR", Buffer.from("a\r"), "", "a\n"],
    ["CR line ends in UTF-16", utf16le("\ufeffa\rb\r"), "", "a\nb\n"],
    ["CR line ends and a last CRLF", Buffer.from("a\rb\rc\r\n"), "", "a\nb\nc\n"],
    ["CR line ends with an LF in a cell", Buffer.from('"a\nb"\rc\r'), "", '"a\nb"\nc\n'],
    ["CRLF", Buffer.from("a\r\nb\rc\r\n"), "", "a\r\nb\rc\r\n"],
    ["a CR in a string", Buffer.from('m s="a\rb"'), "", 'm s="a\rb"'],
    ["only a mark", Buffer.from("fffe", "hex"), "", ""],
    ["nothing", Buffer.alloc(0), "", ""],
  ])("%s", (_, bytes, name, text) => {
    for (let size = 1; size <= bytes.length + 1; size++)
      expect(decode(bytes, name, size)).toEqual({ text, warnings: [] });
  });
});

test("plain UTF-8 is not copied", () => {
  const bytes = Buffer.from(TEXT);
  const result = new TextDecoding(UTF8, () => {}).write(bytes);
  expect([result.buffer === bytes.buffer, result.byteOffset]).toEqual([true, bytes.byteOffset]);
});

test("bytes that are not UTF-8 get one warning with the place and the option", () => {
  const bytes = Buffer.from("fine\nküche\nküche\n", "latin1");
  expect(decode(bytes).warnings).toEqual([
    expect.stringMatching(/^f:2:2: byte 0xfc .*character_encoding.*"k\ufffdche"$/),
  ]);
  expect(decode(bytes, "", 4).warnings).toEqual([expect.stringContaining("0xfc at offset 6")]);
  expect(decode(Buffer.from("caf\xe9", "latin1")).warnings).toEqual([expect.stringContaining("0xe9")]);
});

test("UTF-16 without a mark is pointed out", () => {
  expect(decode(utf16le("m v=1")).warnings).toEqual([expect.stringContaining('character_encoding = "utf-16le"')]);
});

test("a message loses its mark and keeps its line ends", () => {
  expect(decodeText(utf16le("\ufeffa\rb\rc"), UTF8, () => {}).toString()).toBe("a\rb\rc");
});

test.each(["klingon", "base64", "__proto__"])("%s is no encoding", (name) => {
  expect(() => findEncoding(name)).toThrow("not a known encoding");
});
