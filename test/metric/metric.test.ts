import fc from "fast-check";
import { expect, test } from "vitest";
import { Metric } from "../../src/metric/metric.js";
import { Series } from "../../src/metric/series.js";
import { fromNanos, timeRounder, toNanos } from "../../src/metric/timestamp.js";

const EPOCH = { seconds: 0, nanos: 0 };

test("tags and fields behave as a sorted map and an ordered one, whatever the shapes share", () => {
  const key = fc.constantFrom(...Array.from("abcdefghijklmnopq"), "__proto__");
  const step = fc.tuple(
    fc.constantFrom("tag", "untag", "set", "set", "set", "unset"),
    key,
    fc.constantFrom(1.5, "x", true),
  );
  const property = fc.property(fc.array(step, { maxLength: 60, size: "max" }), (steps) => {
    const metric = Metric.create("m", {}, EPOCH);
    const [tags, fields] = [new Map<string, string>(), new Map<string, unknown>()];
    const actions = {
      tag: (name: string, value: unknown) => [metric.setTag(name, String(value)), tags.set(name, String(value))],
      untag: (name: string) => [metric.removeTag(name), tags.delete(name)],
      set: (name: string, value: string | number | boolean) => [metric.setField(name, value), fields.set(name, value)],
      unset: (name: string) => [metric.removeField(name), fields.delete(name)],
    };
    for (const [action, name, value] of steps) actions[action](name, value);
    expect(metric.tags()).toEqual([...tags].sort(([a], [b]) => (a < b ? -1 : 1)));
    expect(metric.fields().map((each) => [each.key, each.value])).toEqual([...fields]);
  });
  fc.assert(property, { seed: 5, numRuns: 300 });
});

test("equal series are one object, and no text makes different ones equal", () => {
  expect(Series.of("m", { b: "2", a: "1" })).toBe(Series.of("m", { a: "1" }).withTag("b", "2"));
  expect(Series.of("m", { a: "1,1:b=1:2" }).key).not.toBe(Series.of("m", { a: "1", b: "2" }).key);
});

test("an integer has one spelling, and must fit its type", () => {
  const metric = Metric.create("m", {}, EPOCH)
    .setField("small", 5n)
    .setField("large", 2 ** 60, "int");
  expect(metric.values).toEqual([5, 2n ** 60n]);
  expect(() => metric.setField("v", 1.5, "int")).toThrow('field "v"');
  expect(() => metric.setField("v", -1, "uint")).toThrow('field "v"');
  expect(() => metric.setField("v", 2n ** 63n)).toThrow('field "v"');
});

test("times round to the nearest step, counted from the year 1", () => {
  const origin = 62_135_596_800n * 10n ** 9n;
  const steps = fc.constantFrom(
    1n,
    10_000n,
    250_000_000n,
    10n ** 9n,
    7n * 10n ** 9n,
    1_500_000_000n,
    604_800n * 10n ** 9n,
  );
  const property = fc.property(fc.bigInt(-(2n ** 62n), 2n ** 62n), steps, (total, step) => {
    const time = { ...fromNanos(total) };
    timeRounder(step)(time);
    expect(toNanos(time)).toBe(((total + origin + step / 2n) / step) * step - origin);
  });
  fc.assert(property, { seed: 6, numRuns: 1000 });
});
