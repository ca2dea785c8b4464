import { expect, it } from "vitest";
import { TDigest } from "../../../src/plugins/aggregators/quantile/t-digest.js";

const COUNT = 20_000;
const FRACTIONS = [0, 0.01, 0.25, 0.5, 0.75, 0.99, 1];

it.each([
  ["rising", (i: number) => i],
  ["falling", (i: number) => COUNT - i],
  ["scattered", (i: number) => (i * 7919) % COUNT],
  ["few distinct", (i: number) => ((i * 7919) % 13) * 1000],
])("stays within 1%% of the range for %s values, and exact at both ends", (_, valueAt) => {
  const values = Array.from({ length: COUNT }, (_value, i) => valueAt(i));
  const digest = new TDigest(100);
  for (const value of values) digest.add(value);
  values.sort((a, b) => a - b);
  const errors = digest
    .quantiles(FRACTIONS)
    .map((estimate, i) => Math.abs(estimate - values[Math.round(FRACTIONS[i]! * (COUNT - 1))]!));
  expect(Math.max(...errors)).toBeLessThan(COUNT / 100);
  expect([errors[0], errors.at(-1)]).toEqual([0, 0]);
});

it("takes infinite values", () => {
  const digest = new TDigest(1);
  for (let i = 0; i < 3000; i++) digest.add([-Infinity, 1, Infinity][i % 3]!);
  expect(digest.quantiles([0, 1])).toEqual([-Infinity, Infinity]);
});
