import { PerformanceObserver } from "node:perf_hooks";
import { setTimeout as delay } from "node:timers/promises";
import { BATCH, CLIENTS, type ClientName, useFullPrecision } from "./clients.js";

export interface Figures {
  readonly perCpuMillisecond: number;
  readonly collections: number;
}

const WARM_UP_POINTS = 500_000;
const [name, task, url] = process.argv.slice(2) as [ClientName, "bytes" | "http" | "garbage" | "http-garbage", string];
const points = task.endsWith("garbage") ? 10_000_000 : 1_000_000;
if (task.endsWith("garbage")) useFullPrecision();
const client = await CLIENTS[name](url);

async function run(from: number, count: number): Promise<void> {
  for (let first = from; first < from + count; first += BATCH) {
    if (task.startsWith("http")) await client.send(first);
    else {
      const pending = client.encode(first);
      if (pending instanceof Promise) await pending;
    }
  }
}

await run(0, WARM_UP_POINTS);
await delay(200);
let collections = 0;
new PerformanceObserver((list) => (collections += list.getEntries().length)).observe({ entryTypes: ["gc"] });
const before = process.cpuUsage();
await run(WARM_UP_POINTS, points);
const { user, system } = process.cpuUsage(before);
await delay(100);
process.stdout.write(
  JSON.stringify({ perCpuMillisecond: points / ((user + system) / 1000), collections } satisfies Figures),
  () => process.exit(0),
);
