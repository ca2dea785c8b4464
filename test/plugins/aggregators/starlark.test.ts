import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import type { Metric } from "../../../src/metric/metric.js";
import type { Aggregator } from "../../../src/plugin/contracts.js";
import { runOnce } from "../../support/agent.js";
import { startAggregator } from "../../support/aggregation.js";
import { linesOf, metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { tempFolder } from "../../support/system.js";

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

describe("with event windows", () => {
  const RUNNING_TOTAL = `window = "event"\nperiod = "10s"\ndrop_original = true\nsource = '''
def add(m):
  state["total"] = state.get("total", 0) + m.fields["v"]
  state["result"] = Metric(m.name, fields={"total": state["total"]})
def push():
  return state.pop("result")
def reset():
  pass
'''`;

  it("keeps a state for each series, and stamps the window's end on what add makes", async () => {
    const totals = await startAggregator("starlark", RUNNING_TOTAL, 1_000_000);
    expect(totals.send("a v=1i 1", "b v=10i 2", "a v=2i 31")).toEqual(["a total=1i 10"]);
    expect(await totals.stop()).toEqual(["a total=3i 40", "b total=10i 10"]);
  });

  it("carries each series' state over a restart", async () => {
    const folder = tempFolder();
    const config = `[agent]\nomit_hostname = true\nstatefile = '${folder}/state'
[[inputs.file]]\nfiles = ['${folder}/in.lp']\n[[aggregators.starlark]]\n${RUNNING_TOTAL}`;
    writeFileSync(`${folder}/in.lp`, "a v=1i 0\nb v=10i 0\n");
    await runOnce(config);
    writeFileSync(`${folder}/in.lp`, "b v=20i 10000000000\n");
    expect((await runOnce(config)).lines).toEqual(["b total=30i 20000000000"]);
  });

  it("reads the first version of its saved state", async () => {
    const totals = await startAggregator("starlark", RUNNING_TOTAL, 1_000_000);
    const state = {
      version: 1,
      state: ["object", 0],
      declaredKeys: [],
      objects: [{ type: "dict", items: ["total", 5] }],
    };
    totals.stage.plugin.restoreState!({ version: 1, entries: [{ name: "a", tags: [["k", "v"]], state }] });
    totals.send("a,k=v v=1i 1");
    expect(await totals.stop()).toEqual(["a total=6i 10"]);
  });

  it("leaves out a metric whose series cannot start the script", async () => {
    const script = RUNNING_TOTAL.replace("def add", "runs.append(0)\nif len(runs) == 3: fail('not now')\ndef add");
    const totals = await startAggregator("starlark", `constants = { runs = [] }\n${script}`, 1_000_000);
    totals.send("a v=1i 1", "b v=2i 1");
    expect([await totals.stop(), totals.stage.activity.losses.get("failed")]).toEqual([["b total=2i 10"], 1]);
  });
});
