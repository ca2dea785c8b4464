import fc from "fast-check";
import { expect, test } from "vitest";
import { ByteWriter } from "../../src/line-protocol/byte-writer.js";
import { readLongDecimal } from "../../src/line-protocol/long-decimal.js";
import { printFloat } from "../../src/line-protocol/print-float.js";
import { printInteger, printNanos } from "../../src/line-protocol/print-integer.js";
import { fromNanos } from "../../src/metric/timestamp.js";

const out = new ByteWriter(1);

function printed(print: () => void) {
  print();
  return out.take().toString();
}

/** The digits of `String(x)`, without its exponent. */
function expected(value: number) {
  const [, sign, whole, fraction = "", exponent = "0"] = /^(-?)(\d+)(?:\.(\d+))?(?:e([-+]\d+))?$/.exec(String(value))!;
  const [digits, point] = [whole! + fraction, whole!.length + Number(exponent)];
  const text =
    point <= 0
      ? `0.${"0".repeat(-point)}${digits}`
      : `${digits.padEnd(point, "0").slice(0, point)}.${digits.slice(point)}`;
  return (Object.is(value, -0) ? "-" : sign) + text.replace(/\.$/, "");
}

const unit = fc.noBias(fc.integer({ min: 0, max: 2 ** 53 - 1 })).map((n) => n / 2 ** 53);
const power = (base: number, limit: number) =>
  fc.integer({ min: -limit, max: limit }).map((exponent) => base ** exponent);

test.each([
  ["any double", fc.noBias(fc.double({ noNaN: true, noDefaultInfinity: true }))],
  ["everyday magnitudes", fc.tuple(unit, power(10, 24)).map(([a, b]) => a * b)],
  ["widened floats, which often tie", fc.tuple(unit, power(10, 12)).map(([a, b]) => Math.fround(a * b))],
  ["short decimals", fc.tuple(fc.integer(), fc.integer({ min: -30, max: 30 })).map(([a, b]) => Number(`${a}e${b}`))],
  [
    "powers of two and their neighbours",
    fc.tuple(power(2, 1022), fc.integer({ min: -2, max: 2 })).map(([a, b]) => a * (1 + b * 2 ** -52)),
  ],
])("floats print with the digits of String(x): %s", (_, doubles) => {
  const wrong = fc
    .sample(doubles, { seed: 1, numRuns: 40_000 })
    .filter((value) => printed(() => printFloat(out, value)) !== expected(value));
  expect(wrong).toEqual([]);
});

test.each([0, -0, 5e-324, Number.MAX_VALUE, 1e21, 1e23, 2 ** 53, 0.1 + 0.2, 9_999_999.999_999_99])(
  "%d prints exactly",
  (value) => {
    expect(printed(() => printFloat(out, value))).toBe(expected(value));
  },
);

const digitsOf = (count: number) =>
  fc.noBias(fc.bigInt(0n, 10n ** BigInt(count) - 1n)).map((n) => String(n).padStart(count, "0"));
const withPoint = (digits: string, decimals: number) => `${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`;

test.each([
  [
    "any digits",
    fc
      .tuple(fc.integer({ min: 16, max: 24 }).chain(digitsOf), fc.integer({ min: 1, max: 16 }))
      .map(([a, b]) => withPoint(a, b)),
  ],
  [
    "leading zeros",
    fc
      .integer({ min: 1, max: 18 })
      .chain(digitsOf)
      .map((digits) => `0.${digits.padStart(19, "0")}`),
  ],
  [
    "halfway between two doubles, and beside it",
    fc
      .tuple(fc.noBias(fc.bigInt(2n ** 52n, 2n ** 53n)), fc.constantFrom(".5", ".4999", ".5001", "5", ""))
      .map(([a, b]) => `${a}${b}`),
  ],
])("long decimals read as Number(x) does: %s", (_, decimals) => {
  const wrong = fc
    .sample(decimals, { seed: 3, numRuns: 20_000 })
    .filter(
      (text) => readLongDecimal(Buffer.from(text), 0, text.length, text.split(".")[1]?.length ?? 0) !== Number(text),
    );
  expect(wrong).toEqual([]);
});

test("integers and times print every digit", () => {
  const property = fc.property(fc.maxSafeInteger(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), (integer, total) => {
    const { seconds, nanos } = fromNanos(total);
    expect(printed(() => printInteger(out, integer))).toBe(String(integer));
    expect(printed(() => printNanos(out, seconds, nanos))).toBe(String(total));
  });
  fc.assert(property, { seed: 2, numRuns: 3000 });
});
