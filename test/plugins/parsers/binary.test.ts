import { expect, test } from "vitest";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";

const NOW = "1700000000000000000";
const hex = (text: string) => Buffer.from(text.replaceAll(" ", ""), "hex");
const config = (entries: string, top = 'endianness = "be"', rest = "") =>
  `${top}\n[[inputs.file.binary]]\n${rest}\nentries = [${entries}]`;
const BYTE = '{name = "v", type = "uint8"}';
const MIXED = `{assignment = "measurement", terminator = "null"}, {name = "on", type = "bool"}, {bits = 3, omit = true},
  {name = "t", assignment = "tag", terminator = "0x0D0A"}, {name = "n", type = "int8", bits = 4},
  {assignment = "time", type = "2006-01-02", timezone = "Europe/Berlin"}`;
const MIXED_MESSAGE = Buffer.concat([hex("6d00 8610d0af"), Buffer.from("1970-01-02")]);

test.each([
  ["be", '{name = "v", type = "uint64"}', "ffffffffffffffff", `file v=18446744073709551615u ${NOW}`],
  ["le", '{name = "v", type = "INT16"}', "feff", `file v=-2i ${NOW}`],
  ["little", '{name = "v", type = "uint32", bits = 24}', "010000", `file v=1u ${NOW}`],
  ["big", '{bits = 6, omit = true}, {name = "v", type = "uint8", bits = 4}', "fe7f", `file v=9u ${NOW}`],
  ["be", `{name = "t", type = "float32", assignment = "tag"}, ${BYTE}`, "3dcccccd01", `file,t=0.1 v=1u ${NOW}`],
  ["le", `${BYTE}, {assignment = "time", type = "unix_ms", bits = 16}`, "01e903", "file v=1u 1001000000"],
  ["be", '{name = "s", type = "string", terminator = "0x2122"}', "2161222122", `file s="!a\\"" ${NOW}`],
])("reads %s %s", async (order, entries, bytes, line) => {
  expect((await parseWith("binary", config(entries, `endianness = "${order}"`), hex(bytes))).lines).toEqual([line]);
});

test("reads names, strings off the byte grid and times in text", async () => {
  expect((await parseWith("binary", config(MIXED), MIXED_MESSAGE)).lines).toEqual([
    "m,t=a n=15i,on=true 82800000000000",
  ]);
});

test.each([
  ['binary_encoding = "hex"', "0x0 7\n"],
  ['binary_encoding = "base64"', "Bw==\n"],
  ['hex_encoding = true\nendianess = "be"', "07"],
])("decodes text with %j", async (top, text) => {
  expect((await parseWith("binary", config(BYTE, top), text)).lines).toEqual([`file v=7u ${NOW}`]);
  expect((await parseWith("binary", config(BYTE, top), "?")).errors).toEqual([expect.stringContaining("is not")]);
});

test("filters choose the layouts", async () => {
  const layouts = (top: string) =>
    config(BYTE, top, 'metric_name = "a"\nfilter = {selection = [{offset = 4, bits = 4, match = "0x0a"}]}') +
    config(BYTE, "", 'metric_name = "b"\nfilter = {length = 2}');
  const names = async (bytes: string) =>
    (await parseWith("binary", layouts(""), hex(bytes))).metrics.map((m) => m.name);
  expect([await names("1a"), await names("1a00"), await names("1b00")]).toEqual([["a"], ["a", "b"], ["b"]]);
  expect((await parseWith("binary", layouts(""), hex("1b"))).errors).toEqual([expect.stringContaining("no matching")]);
  expect((await parseWith("binary", layouts("allow_no_match = true"), hex("1b"))).errors).toEqual([]);
});

test("names the entry that a message is too short for", async () => {
  const { errors } = await parseWith("binary", config(`${BYTE}, {name = "w", type = "int16"}`), hex("0102"));
  expect(errors).toEqual(['field "w" at bit 8: it needs 16 bits, but the message has only 8 more']);
});

test.each([
  ['{name = "v", type = "uint8", bits = 9}', "do not fit"],
  ['{name = "v", type = "string"}', "needs a terminator"],
  ['{name = "v", type = "word"}', "the type must be"],
  [`${BYTE}, ${BYTE}`, "given twice"],
  ["{bits = 8, omit = true}", "no entry is a field"],
])("refuses the entries %s", async (entries, message) => {
  await expect(loadParser("binary", config(entries))).rejects.toThrow(message);
});

test("survives damaged messages", async () => {
  const { metrics, errors } = await survivesMutations((await loadParser("binary", config(MIXED))).parser, [
    MIXED_MESSAGE,
  ]);
  expect(Math.min(metrics, errors)).toBeGreaterThan(20);
});
