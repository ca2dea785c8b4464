import type { Metric } from "../../src/metric/metric.js";
import { type CheckStatus, readStatus } from "../../src/plugin/check-status.js";
import { VirtualClock } from "../../src/plugin/virtual-clock.js";
import { metricsOf } from "./metrics.js";
import { loadPlugin, NOW_MILLIS } from "./plugins.js";

export function statusesIn(metrics: readonly Metric[]): CheckStatus[] {
  return metrics.flatMap((metric) => readStatus(metric) ?? []);
}

/** Statuses a second apart, from words such as "ok>crit" for a change and "crit" for none. */
export function statuses(words: string, firstSecond = 1, tags = "host=a"): Metric[] {
  const lines = words.split(" ").map((word, i) => {
    const [previous, level = previous] = word.split(">");
    const fields = `level="${level}",previous="${previous}",changed=${level !== previous},message="hot",value=81.5`;
    return `check_status,check=cpu_busy,measurement=cpu,${tags} ${fields} ${firstSecond + i}000000000`;
  });
  return metricsOf(...lines);
}

/** A started endpoint on a virtual clock, to be written to directly. */
export async function startEndpoint(name: string, toml: string) {
  const clock = new VirtualClock(NOW_MILLIS);
  const { plugin, logs, start } = await loadPlugin("outputs", name, toml, { clock });
  await start();
  const write = async (metrics: Metric[], signal = new AbortController().signal) =>
    (await plugin.write(metrics, signal)) ?? {};
  return { plugin, clock, logs, write };
}
