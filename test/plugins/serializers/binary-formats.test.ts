import { describe, expect, it } from "vitest";
import { serializeWith } from "../../support/plugins.js";

const hexOf = async (...args: Parameters<typeof serializeWith>) => (await serializeWith(...args)).bytes.toString("hex");
const hex = (text: string) => Buffer.from(text).toString("hex");

describe("msgpack", () => {
  const message = (time: string, value: string) =>
    `84a4${hex("name")}a16da4${hex("time")}${time}a4${hex("tags")}81a16ba178a6${hex("fields")}81a176${value}`;

  it.each([
    ["127i", "7f"],
    ["128i", "d10080"],
    ["-32i", "e0"],
    ["-128i", "d080"],
    ["-2147483649i", "d3ffffffff7fffffff"],
    ["-9223372036854775808i", "d38000000000000000"],
    ["255u", "ccff"],
    ["4294967295u", "ceffffffff"],
    ["18446744073709551615u", "cfffffffffffffffff"],
    ["1", "cb3ff0000000000000"],
    ["true", "c3"],
    [`"${"é".repeat(16)}"`, `d920${"c3a9".repeat(16)}`],
  ])("writes the value %s", async (value, expected) => {
    expect(await hexOf("msgpack", "", [`m,k=x v=${value} 1000000000`])).toBe(message("d6ff00000001", expected));
  });

  it.each([
    ["1999999999", "d7ffee6b27fc00000001"],
    ["4294967296000000000", "d7ff0000000100000000"],
    ["-1", "c70cff3b9ac9ffffffffffffffffff"],
  ])("writes the time %s", async (time, expected) => {
    expect(await hexOf("msgpack", "", [`m,k=x v=1i ${time}`])).toBe(message(expected, "01"));
  });
});

describe("binary", () => {
  const config = (entry: string, order = "big") => `endianness = "${order}"\nentries = [{ ${entry} }]`;

  it.each([
    ['name = "f", data_format = "int16"', "big", "fffe"],
    ['name = "f", data_format = "float32"', "le", "000020c0"],
    ['name = "u", data_format = "uint64"', "little", "feffffffffffffff"],
    ['read_from = "tag", name = "t", data_format = "uint16"', "little", "1f00"],
    ['name = "f", data_format = "string", string_length = 6, string_terminator = "0x20"', "big", hex("-2.5  ")],
    ['read_from = "Name", string_length = 3', "big", hex("fa\0")],
    ['read_from = "time", data_format = "int32", time_format = "unix_ms"', "be", "000005dc"],
  ])("writes %s", async (entry, order, expected) => {
    expect(await hexOf("binary", config(entry, order), ["fan,t=0x1f f=-2.5,u=18446744073709551614u 1500000000"])).toBe(
      expected,
    );
  });

  it("rejects only the metrics that do not fit", async () => {
    const input = ["m v=256i", "m w=1", 'm v="300"', "m v=true"];
    const { bytes, rejected } = await serializeWith("binary", config('name = "v", data_format = "uint8"'), input, {
      batch: true,
    });
    expect([...bytes]).toEqual([1]);
    expect(rejected.map(({ reason }) => reason)).toEqual([
      'field "v" of metric "m" does not fit uint8: 256',
      'metric "m" has no field "v"',
      'field "v" of metric "m" does not fit uint8: 300',
    ]);
  });

  it.each([
    ['data_format = "int8"', 'needs its "name"'],
    ['name = "v"', 'needs a "data_format"'],
    ['name = "v", data_format = "string"', "string_length"],
    ['read_from = "name", data_format = "int8"', 'must be "string"'],
    ['read_from = "name", string_length = 2, string_terminator = "0x0000"', "one byte"],
  ])("refuses %s", async (entry, reason) => {
    await expect(serializeWith("binary", config(entry), [])).rejects.toThrow(reason);
  });
});
