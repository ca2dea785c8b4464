import { expect, test } from "vitest";
import { polledInput } from "../../support/host.js";

test("each kind of field follows its rule from gather to gather", async () => {
  const mock = await polledInput(
    "mock",
    `metric_name = "m"
    constant = [{ name = "big", value = 9223372036854775807 }, { name = "text", value = "a" }]
    step = [{ name = "ramp", start = 5, step = -2 }]
    sine_wave = [{ name = "wave", amplitude = 2, period = 1, phase = 0.5, base_line = 10 }]`,
  );
  expect([...(await mock.lines()), ...(await mock.lines())]).toEqual([
    'm big=9223372036854775807i,ramp=5,text="a",wave=12',
    'm big=9223372036854775807i,ramp=3,text="a",wave=8',
  ]);
});

test("random fields vary within their bounds", async () => {
  const mock = await polledInput(
    "mock",
    'metric_name = "m"\nrandom = [{ name = "r", min = 2, max = 3 }]\nstock = [{ name = "s", price = 1, volatility = 0.5 }]',
  );
  const metrics = [];
  for (let i = 0; i < 50; i++) metrics.push(...(await mock.gather()));
  const [random, stock] = ["r", "s"].map((key) => metrics.map((metric) => Number(metric.field(key))));
  expect(new Set(random).size).toBeGreaterThan(1);
  expect(random!.filter((value) => value < 2 || value > 3)).toEqual([]);
  expect(new Set(stock).size).toBeGreaterThan(1);
  expect(stock!.filter((value, i) => value < 1 || value > 1.5 * (stock![i - 1] ?? 1))).toEqual([]);
});

test("filters see its tags", async () => {
  const toml = 'metric_name = "m"\ntags = { rig = "a" }\ntagpass = { rig = ["a"] }\nstep = [{ name = "n" }]';
  expect(await (await polledInput("mock", toml)).lines()).toEqual(["m,rig=a n=0"]);
});

test("a constant that no field can hold is refused", async () => {
  await expect(polledInput("mock", 'constant = [{ name = "c", value = [1] }]')).rejects.toThrow("a string, a number");
});
