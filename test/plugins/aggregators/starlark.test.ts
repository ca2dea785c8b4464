import { expect, it } from "vitest";
import type { Metric } from "../../../src/metric/metric.js";
import type { Aggregator } from "../../../src/plugin/contracts.js";
import { linesOf, metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";

const SUM = `source = '''
def add(m):
  m.tags["seen"] = "yes"
  state["sum"] = state.get("sum", 0) + m.fields["v"]
def push():
  return [Metric("total", fields={"inverse": 1 / state["sum"], "sum": state["sum"]})] if state else None
def reset():
  state.clear()
'''`;

async function summing() {
  return (await loadPlugin("aggregators", "starlark", SUM)).plugin;
}

function period(aggregator: Aggregator, ...lines: string[]) {
  for (const metric of metricsOf(...lines)) aggregator.add(metric);
  const results: Metric[] = [];
  aggregator.push((metric) => void results.push(metric), { seconds: 1, nanos: 0 });
  return linesOf(results);
}

it("pushes at the period's time, and then resets", async () => {
  const aggregator = await summing();
  expect(period(aggregator, "m v=1i 1", "m v=3i 2")).toEqual(["total inverse=0.25,sum=4i 1000000000"]);
  expect(period(aggregator)).toEqual([]);
});

it("leaves the shared metric alone, and throws a backtrace for one that fails", async () => {
  const aggregator = await summing();
  const metrics = metricsOf("m other=1i 1");
  expect(() => aggregator.add(metrics[0]!)).toThrow(/test\.conf:5:\d+: in add\nError: key "v" not in Fields/);
  expect(linesOf(metrics)).toEqual(["m other=1i 1"]);
});

it("resets after a push that failed", async () => {
  const aggregator = await summing();
  expect(() => period(aggregator, "m v=0i 1")).toThrow("division by zero");
  expect(period(aggregator)).toEqual([]);
});

it("gives a fork its own state", async () => {
  const aggregator = await summing();
  aggregator.add(metricsOf("m v=1i 1")[0]!);
  expect(period(aggregator.fork!(), "m v=2i 1")).toEqual(["total inverse=0.5,sum=2i 1000000000"]);
  expect(period(aggregator)).toEqual(["total inverse=1,sum=1i 1000000000"]);
});

it("carries an unfinished period over a restart", async () => {
  const [before, after] = [await summing(), await summing()];
  before.add(metricsOf("m v=1i 1")[0]!);
  after.restoreState!(before.saveState!());
  expect(period(after, "m v=1i 2")).toEqual(["total inverse=0.5,sum=2i 1000000000"]);
});

it("needs all three functions", async () => {
  await expect(loadPlugin("aggregators", "starlark", SUM.replace("def reset", "def other"))).rejects.toThrow(
    "reset is not defined",
  );
});
