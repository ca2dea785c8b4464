import { spawnSync } from "node:child_process";
import { appendFileSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, it } from "vitest";
import { EventWindows } from "../../src/agent/event-windows.js";
import { Duration } from "../../src/languages/duration.js";
import type { Metric } from "../../src/metric/metric.js";
import { VirtualClock } from "../../src/plugin/virtual-clock.js";
import { startAgent } from "../support/agent.js";
import { startAggregator } from "../support/aggregation.js";
import { metricsOf } from "../support/metrics.js";
import { tempFolder } from "../support/system.js";

const NOW = 1_000_000;
const EVENT = 'window = "event"\nperiod = "10s"\n';
const SUM = 'stats = ["sum"]\n';
const HISTOGRAM = '[[aggregators.histogram.config]]\nmeasurement_name = "m"\nbuckets = []';
const warnings = (logs: string[]) => logs.filter((line) => line.startsWith("W!"));

describe("clock windows", () => {
  it("take what is within grace and delay, count the rest, and name the fix once", async () => {
    const sums = await startAggregator("basicstats", `period = "10s"\ngrace = "2s"\ndelay = "1s"\n${SUM}`, 103);
    sums.send("m a=1 97.9", "m a=2 98", "m a=4 111", "m a=8 111.1");
    sums.send("m a=16 5");
    expect(await sums.wait(7)).toEqual(["m a_sum=6 110"]);
    expect(sums.stage.activity.losses.get("outside the window")).toBe(3);
    expect(warnings(sums.logs)).toEqual([expect.stringContaining('window = "event"')]);
  });

  it("round results to the agent's precision, except those that keep their own times", async () => {
    const toml = '[[aggregators.minmax]]\n[[aggregators.merge]]\n[agent]\nprecision = "1s"';
    const { agent, lines, stop } = await startAgent(toml, { clock: new VirtualClock(1700) });
    for (const stage of agent.pipeline.aggregators)
      stage.offer(metricsOf("m a=1 1234567890"), undefined, new Uint8Array(1));
    await stop();
    expect(lines()).toEqual(["m a_max=1,a_min=1 2000000000", "m a=1 1234567890"]);
  });
});

describe("event windows", () => {
  it("hold their start but not their end, before the epoch too, and carry their end", async () => {
    const sums = await startAggregator("basicstats", EVENT + SUM, NOW);
    expect(sums.send("m a=1 -10", "m a=2 -0.000000001", "m a=4 0", "m a=8 9.999999999")).toEqual(["m a_sum=3 0"]);
    expect(sums.send("m a=16 45")).toEqual(["m a_sum=12 10"]);
    expect(await sums.stop()).toEqual(["m a_sum=16 50"]);
  });

  it("are aligned to the epoch even if the period does not divide a day", async () => {
    const sums = await startAggregator("basicstats", `window = "event"\nperiod = "168h"\n${SUM}`, NOW);
    sums.send("m a=1 5");
    expect(await sums.stop()).toEqual(["m a_sum=1 604800"]);
  });

  it("close by each series' own data, after grace, and count stragglers", async () => {
    const sums = await startAggregator("basicstats", `${EVENT}${SUM}grace = "5s"`, NOW);
    expect(sums.send("m a=1 1", "n a=1 900", "m a=2 14.9", "m a=4 9")).toEqual([]);
    expect(sums.send("m a=8 15", "m a=16 9", "m a=16 -20")).toEqual(["m a_sum=5 10"]);
    expect(sums.stage.activity.losses.get("outside the window")).toBe(2);
    expect(warnings(sums.logs)).toEqual([expect.stringContaining("raise grace")]);
  });

  it("flush a silent series by the wall clock, once", async () => {
    const sums = await startAggregator("basicstats", EVENT + SUM, NOW);
    sums.send("m a=1 1");
    expect(await sums.wait(10)).toEqual([]);
    expect(await sums.wait(2)).toEqual(["m a_sum=1 10"]);
    sums.send("m a=2 2", "m a=4 12");
    expect(await sums.stop()).toEqual(["m a_sum=4 20"]);
  });

  it("let a series recover from a timestamp in the far future", async () => {
    const sums = await startAggregator("basicstats", EVENT + SUM, NOW);
    sums.send("m a=1 9000000");
    for (let time = 0; time < 3700; time += 100) {
      sums.send(`m a=2 ${time}`);
      await sums.wait(100);
    }
    sums.send("m a=4 3700");
    expect(await sums.stop()).toEqual(["m a_sum=4 3710"]);
  });

  it.each([
    ["derivative", 'grace = "20s"', ["m a=12 12", "m a=1 1", "m a=32 22"], ["m a_rate=1 20", "m a_rate=2 30"]],
    ["derivative", "max_roll_over = 2", ["m a=1 1", "m a=21 21", "m a=51 51"], ["m a_rate=1 30"]],
    ["histogram", HISTOGRAM, ["m a=1 1", "m a=1 41"], ["m,le=+Inf a_bucket=1i 10", "m,le=+Inf a_bucket=2i 50"]],
    [
      "histogram",
      `expiration_interval = "15s"\n${HISTOGRAM}`,
      ["m a=1 1", "m a=1 11", "m a=1 41"],
      ["m,le=+Inf a_bucket=1i 10", "m,le=+Inf a_bucket=2i 20", "m,le=+Inf a_bucket=1i 50"],
    ],
    ["merge", "", ["m a=1 1.5", "m b=2 1.5", "m a=3 11"], ["m a=1,b=2 1.5", "m a=3 11"]],
    ["final", 'output_strategy = "periodic"', ["m a=1 1", "m a=2 2", "m a=3 11"], ["m a_final=2 2", "m a_final=3 11"]],
    ["final", 'series_timeout = "30s"', ["m a=1 1", "m a=2 11", "m a=3 91"], ["m a_final=2 11", "m a_final=3 91"]],
  ])("carry what %s carries, with %j", async (name, toml, input, expected) => {
    const aggregator = await startAggregator(name, EVENT + toml, NOW);
    expect([...aggregator.send(...input), ...(await aggregator.stop())]).toEqual(expected);
  });

  it("let final wait for a live series to time out", async () => {
    const final = await startAggregator("final", `${EVENT}series_timeout = "2h"`, NOW);
    final.send(`m a=1 ${NOW}`);
    expect(await final.wait(7200)).toEqual([]);
    expect(await final.wait(1)).toEqual([`m a_final=1 ${NOW}`]);
  });

  it.each([
    ["series", true, (i: number) => `m,n=${i} a=1 0`],
    ["held", true, (i: number) => `m a=1 ${i}000000000`],
    ["held", false, (i: number) => `m a=1 ${i}00000000`],
  ])("close early at the limit on %s, and lose nothing", (limit, carriesNothing, lineOf) => {
    const warned = new Set<string>();
    let pushed = 0;
    const newAggregator = () => {
      const added: Metric[] = [];
      return {
        carriesNothing,
        add: (metric: Metric) => added.push(metric),
        push: () => (pushed += added.splice(0).length),
      };
    };
    const windows = new EventWindows(
      newAggregator,
      { period: Duration.parse("1s")!, grace: Duration.parse("1h")!, delay: Duration.ZERO },
      {
        clock: new VirtualClock(0),
        emit() {},
        warnOnce: (topic) => warned.add(topic),
        add: (aggregator, metric) => aggregator.add(metric),
        push: (aggregator, time) => aggregator.push(() => {}, time),
      },
      () => false,
      { series: 20, held: 40 },
    );
    for (let i = 1; i <= 500; i++) windows.add(metricsOf(lineOf(i))[0]!);
    expect(pushed).toBeGreaterThanOrEqual(450);
    windows.stop();
    expect([pushed, ...warned]).toEqual([500, limit]);
  });

  it("downsample a year of CSV in a heap that could not hold it", { timeout: 60_000 }, () => {
    const folder = tempFolder({
      "year.csv": "time,probe,value\n",
      "test.conf": `[agent]\nomit_hostname = true
[[inputs.file]]\nfiles = ["year.csv"]\ndata_format = "csv"\ncsv_header_row_count = 1\ncsv_tag_columns = ["probe"]
csv_timestamp_column = "time"\ncsv_timestamp_format = "unix"
[[aggregators.basicstats]]\nwindow = "event"\nperiod = "1h"\ngrace = "8760h"\ndrop_original = true\nstats = ["count"]
[[aggregators.derivative]]\nwindow = "event"\nperiod = "1h"\ngrace = "1h"
[[outputs.file]]\nfiles = ["out.lp"]`,
    });
    for (const probe of ["a", "b"]) {
      const rows = Array.from({ length: 525_600 }, (_, i) => `${1_672_531_200 + i * 60},${probe},${i * 120}\n`);
      appendFileSync(join(folder, "year.csv"), rows.join(""));
    }
    const flags = ["--max-old-space-size=64", resolve("bin/tickwire.js"), "--once", "--config", "test.conf"];
    expect(spawnSync(process.execPath, flags, { cwd: folder }).status).toBe(0);
    const results = readFileSync(join(folder, "out.lp"), "utf8").trimEnd().split("\n");
    const count = (field: string) => results.filter((line) => line.includes(field)).length;
    expect([results.length, count(" value_count=60 "), count(" value_rate=2 ")]).toEqual([35_040, 17_520, 17_520]);
  });
});
