import { describe, expect, it } from "vitest";
import { Metric } from "../../../src/metric/metric.js";
import { MAX_FIELDS } from "../../../src/plugins/shared/aggregation/series-table.js";
import { startAggregator } from "../../support/aggregation.js";
import { loadPlugin } from "../../support/plugins.js";

const PERIOD = 'period = "10s"\n';
const buckets = (bounds: string, more = "") =>
  `[[aggregators.histogram.config]]\nmeasurement_name = "m"\nbuckets = ${bounds}\n${more}\n`;

describe("one period", () => {
  it.each([
    ["minmax", "", ['m a=3,s="x" 1', "m b=2u,a=-1i 2", "t ok=true 2"], ["m a_max=3,a_min=-1,b_max=2,b_min=2 10"]],
    [
      "basicstats",
      "",
      ["m a=1 1", "m a=3i 2", "m a=5u 3", "n a=4 1"],
      ["m a_count=3,a_max=5,a_mean=3,a_min=1,a_s2=4,a_stdev=2 10", "n a_count=1,a_max=4,a_mean=4,a_min=4 10"],
    ],
    [
      "basicstats",
      'stats = ["diff", "rate", "non_negative_diff", "non_negative_rate", "percent_change", "interval"]',
      ["m a=8 1.5", "m a=2 3", "n a=1 1"],
      ["m a_diff=-6,a_interval=1500000000i,a_percent_change=-75,a_rate=-4 10"],
    ],
    [
      "basicstats",
      'stats = ["rate", "interval", "sum", "first", "last"]',
      ["m a=1 1", "m a=5 3", "m a=9 1"],
      ["m a_first=1,a_interval=0i,a_last=9,a_rate=2,a_sum=15 10"],
    ],
    ["basicstats", "stats = []", ["m a=1 1"], []],
    ["derivative", "", ["m a=9,b=1 5", "m a=1 1", "m b=5 1", "m a=99 3", "n a=1 1"], ["m a_rate=2,b_rate=-1 10"]],
    [
      "derivative",
      'variable = " x "\nsuffix = "_by"',
      ["m a=1,x=1 1", "m a=7,x=4 2", "n a=1,x=1 1", "n a=2,x=1 2"],
      ["m a_by=2 10"],
    ],
    ["final", 'output_strategy = "periodic"', ["m a=1 5", 'm a=2u,s="x" 2.5'], ['m a_final=2u,s_final="x" 2.5']],
    ["final", 'series_timeout = "5s"\nkeep_original_field_names = true', ["m a=1 4", "n a=1 5"], ["m a=1 4"]],
    [
      "merge",
      "",
      ["m a=1 1", "m a=2i,b=3 1", "m c=4 1.5", "m,t=x d=5 1"],
      ["m a=2i,b=3 1", "m c=4 1.5", "m,t=x d=5 1"],
    ],
    ["merge", 'round_timestamp_to = "2s"', ["m a=1 1", "m b=2 2.9", "m c=3 3"], ["m a=1,b=2 2", "m c=3 4"]],
    [
      "valuecounter",
      'fields = ["a"]',
      ["m a=200i,b=1 1", "m a=200 1", "m a=true 1", "m a=1e21 1", "n b=1 1"],
      ["m a_1e+21=1i,a_200=2i,a_true=1i 10"],
    ],
    [
      "histogram",
      buckets("[5, 0.5]"),
      ["m a=0.5 1", 'm a=5u,s="x" 1', "m a=6i 1", "other a=1 1"],
      [
        "m,le=0.5 a_bucket=1i,s_bucket=0i 10",
        "m,le=5 a_bucket=2i,s_bucket=0i 10",
        "m,le=+Inf a_bucket=3i,s_bucket=0i 10",
      ],
    ],
    [
      "histogram",
      `cumulative = false\n${buckets("[1]")}${buckets("[]", 'fields = ["b"]')}`,
      ["m a=2,b=2 1"],
      ["m,gt=-Inf,le=1 a_bucket=0i 10", "m,gt=1,le=+Inf a_bucket=1i 10", "m,gt=-Inf,le=+Inf b_bucket=1i 10"],
    ],
    ["quantile", "", ["m a=1 1", "m a=9,b=7 1", "m a=5 1"], ["m a_025=3,a_050=5,a_075=7,b_025=7,b_050=7,b_075=7 10"]],
    [
      "quantile",
      'algorithm = "exact R7"\nquantiles = [0, 0.25, 1]',
      ["m a=10 1", "m a=2 1"],
      ["m a_000=2,a_025=4,a_100=10 10"],
    ],
    [
      "quantile",
      'algorithm = "exact R8"\nquantiles = [0.5, 0.99]',
      ["m a=1 1", "m a=2 1", "m a=3 1"],
      ["m a_050=2,a_099=3 10"],
    ],
  ])("%s with %j", async (name, toml, input, expected) => {
    const aggregator = await startAggregator(name, PERIOD + toml);
    aggregator.send(...input);
    expect(await aggregator.wait(10)).toEqual(expected);
  });
});

describe("from period to period", () => {
  it("basicstats starts anew", async () => {
    const stats = await startAggregator("basicstats", `${PERIOD}stats = ["sum"]`);
    stats.send("m a=1 1");
    await stats.wait(10);
    stats.send("m a=2 11");
    expect(await stats.wait(30)).toEqual(["m a_sum=2 20"]);
  });

  it.each([
    [2, ["m a_rate=1 30"]],
    [1, []],
  ])("derivative with max_roll_over = %i after an empty period", async (count, expected) => {
    const derivative = await startAggregator("derivative", `${PERIOD}max_roll_over = ${count}`);
    derivative.send("m a=1 1");
    await derivative.wait(20);
    derivative.send("m a=21 21");
    expect(await derivative.wait(10)).toEqual(expected);
  });

  it("final gives a series once, when it has gone quiet", async () => {
    const final = await startAggregator("final", `${PERIOD}series_timeout = "25s"`);
    final.send("m a=1 1");
    expect(await final.wait(29)).toEqual([]);
    expect(await final.wait(100)).toEqual(["m a_final=1 1"]);
  });

  it.each([
    ["", ["1i 10", "2i 20", "2i 30", "2i 40"]],
    ["reset = true", ["1i 10", "1i 20"]],
    ["push_only_on_update = true", ["1i 10", "2i 20"]],
    ['expiration_interval = "25s"', ["1i 10", "2i 20", "2i 30"]],
  ])("histogram with %j", async (toml, expected) => {
    const histogram = await startAggregator("histogram", `${PERIOD}${toml}\n${buckets("[]")}`);
    histogram.send("m a=1 1");
    const first = await histogram.wait(10);
    histogram.send("m a=1 11");
    expect([...first, ...(await histogram.wait(30))]).toEqual(expected.map((end) => `m,le=+Inf a_bucket=${end}`));
  });
});

it.each([
  ["quantile", "quantiles = [1.5]", "out of range"],
  ["quantile", "quantiles = [0.5, 0.5]", "duplicate"],
  ["quantile", "compression = 0.5", "at least 1"],
  ["final", 'output_strategy = "last"', "output_strategy"],
])("%s refuses %s", async (name, toml, message) => {
  await expect(loadPlugin("aggregators", name, toml)).rejects.toThrow(message);
});

it("valuecounter keeps counting known values at its limit", async () => {
  const { plugin } = await loadPlugin("aggregators", "valuecounter", 'fields = ["a"]');
  const time = { seconds: 0, nanos: 0 };
  const add = (value: number) => plugin.add(Metric.create("m", undefined, time).setField("a", value, "int"));
  for (let i = 0; i < MAX_FIELDS; i++) add(i);
  expect(() => add(-1)).toThrow("limit of 100000 distinct values");
  add(7);
  const results: Metric[] = [];
  plugin.push((metric) => results.push(metric), time);
  expect(results.map((metric) => [metric.values.length, metric.field("a_7")])).toEqual([[MAX_FIELDS, 2]]);
});
