import { onTestFinished } from "vitest";
import type { Metric } from "../../src/metric/metric.js";
import { prepareAgent } from "./agent.js";
import { linesOf, metricsOf } from "./metrics.js";
import { loadPlugin } from "./plugins.js";

export const range = (count: number) => Array.from({ length: count }, (_, n) => n);
export const numberedLine = (n: number) => `m n=${n}i 1`;
export const ascending = (numbers: Iterable<number>) => [...numbers].sort((a, b) => a - b);

/** An agent whose output fails while `isDown`, and refuses metrics named "refused". `agent` is TOML for its table. */
export async function startConsumer(
  toml: string,
  { isDown = false, agent: settings = 'flush_interval = "20ms"', directory = "." } = {},
) {
  const textWith = (output: string) =>
    `${toml}\n${output}\n[agent]\nomit_hostname = true\nshutdown_timeout = "3s"\n${settings}`;
  const { agent, prepared, logs } = await prepareAgent(textWith("[[outputs.discard]]"), { directory });
  const output = prepared.pipeline.outputs[0]!;
  const written: Metric[] = [];
  let stopped: Promise<void> | undefined;
  const consumer = {
    isDown,
    logs,
    written,
    received: () => output.books.received,
    lines: () => linesOf(written),
    numbers: () => written.map((metric) => metric.field("n") as number),
    stop: () => (stopped ??= agent.stop()),
    /** Reloads with a working output of another kind, so that the first gives up what it holds. */
    async replaceOutput() {
      const next = await agent.prepare([{ name: "test.conf", text: textWith("[[outputs.file]]"), directory }]);
      next.pipeline.outputs[0]!.plugin.write = store;
      await agent.reload(next);
    },
  };
  output.plugin.write = (metrics) => {
    if (consumer.isDown) throw new Error("the database is down");
    return store(metrics);
  };
  function store(metrics: readonly Metric[]) {
    written.push(...metrics.filter(({ name }) => name !== "refused"));
    return { rejected: metrics.flatMap(({ name }, index) => (name === "refused" ? [{ index, reason: "no" }] : [])) };
  }
  onTestFinished(consumer.stop);
  await agent.start(prepared);
  return consumer;
}

/** A started output. `write` gives its result, and reconnects first if need be. */
export async function startPublisher(name: string, toml: string) {
  const output = await loadPlugin("outputs", name, toml);
  await output.start();
  const write = async (...lines: string[]) =>
    (await output.stage.write(metricsOf(...lines), new AbortController().signal))!;
  return { ...output, write };
}
