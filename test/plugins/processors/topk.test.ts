import { expect, it } from "vitest";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin, processWith } from "../../support/plugins.js";

const INPUT = [
  "m,h=a value=1 0",
  "m,h=b value=5i 0",
  "m,h=a value=7u 0",
  "m,h=c value=3 0",
  "m,h=c value=3 0",
  "m,h=c value=3 0",
  "m other=1 0",
];

it.each([
  ['aggregation = "mean"', "b"],
  ['aggregation = "sum"', "ccc"],
  ['aggregation = "max"', "aa"],
  ['aggregation = "min"\nbottomk = true', "aa"],
  ["bottomk = true", "ccc"],
  ["group_by = []", "abaccc"],
  ['period = "0s"', "abaccc"],
])("keeps the leading group with %j", async (toml, hosts) => {
  const { metrics } = await processWith("topk", `k = 1\n${toml}`, INPUT);
  expect(metrics.map((metric) => metric.tag("h")).join("")).toBe(hosts);
});

it("ranks each field on its own, with ties in the order of the keys", async () => {
  const toml =
    'k = 1\nfields = ["a", "b"]\nadd_groupby_tag = "g"\nadd_rank_fields = ["a"]\nadd_aggregate_fields = ["b"]';
  const { lines } = await processWith("topk", toml, ["z a=1 0", "y a=1 0", "x b=2 0", "x b=4 0"]);
  expect(lines).toEqual([
    "y,g=y& a=1,a_topk_rank=1i 0",
    "x,g=x& b=2,b_topk_aggregate=3 0",
    "x,g=x& b=4,b_topk_aggregate=3 0",
  ]);
});

it("emits when a period ends with no new metric, and keeps its rhythm after a lull", async () => {
  const clock = new VirtualClock(1234);
  const { stage, lines, start } = await loadPlugin("processors", "topk", "k = 1", { clock });
  await start();
  await clock.advance(24_000);
  stage.receive(metricsOf("a value=1 0", "b value=2 0"), undefined);
  await clock.advance(5999);
  expect(lines()).toEqual([]);
  await clock.advance(1);
  stage.receive(metricsOf("a value=1 0"), undefined);
  await clock.advance(60_000);
  expect(lines()).toEqual(["b value=2 0", "a value=1 0"]);
});
