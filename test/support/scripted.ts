import { onTestFinished } from "vitest";
import type { Metric } from "../../src/metric/metric.js";
import type { Input, InputContext, Output } from "../../src/plugin/contracts.js";
import { defineInput, defineOutput } from "../../src/plugin/define.js";
import * as option from "../../src/plugin/option.js";
import { VirtualClock } from "../../src/plugin/virtual-clock.js";
import { builtInPlugins } from "../../src/plugins/registry.js";
import { startAgent } from "./agent.js";
import { metricsOf } from "./metrics.js";

export const START_MILLIS = 1_700_000_001_000;

/** Metrics whose field `n` counts from `first`. */
export function numbered(first: number, count: number, name = "m"): Metric[] {
  return metricsOf(...Array.from({ length: count }, (_, i) => `${name} n=${first + i}i 1`));
}

/** An agent on a virtual clock, whose `inputs.scripted` and `outputs.scripted` do what the test says. */
export async function startScripted(toml: string, script: Input & Partial<Output> = {}) {
  const clock = new VirtualClock(START_MILLIS);
  const state = {
    source: undefined as unknown as InputContext,
    written: [] as number[],
    batches: [] as number[],
    isDown: false,
    refusesStart: false,
    /** Each write, with the `note` of the output that made it. */
    notes: [] as string[],
    inputsCreated: 0,
  };
  const write: Output["write"] = (metrics) => {
    if (state.isDown) throw new Error("the server is down");
    state.batches.push(metrics.length);
    for (const metric of metrics) state.written.push(metric.field("n") as number);
  };
  const options = { note: option.string() };
  const input = defineInput({
    description: "",
    options,
    create(_, context) {
      state.source = context;
      state.inputsCreated++;
      return script;
    },
  });
  const output = defineOutput({
    description: "",
    options,
    create: ({ note }) => ({
      start() {
        if (state.refusesStart) throw new Error("no connection");
      },
      write:
        script.write ??
        ((metrics, signal) => {
          void write(metrics, signal);
          state.notes.push(`${note}: ${metrics.map(({ name }) => name).join()}`);
        }),
    }),
  });
  Object.assign(builtInPlugins.inputs, { scripted: async () => ({ default: input }) });
  Object.assign(builtInPlugins.outputs, { scripted: async () => ({ default: output }) });
  const running = await startAgent(toml, { clock });

  /** Time moves only while the work seems stuck, since real files take real time. */
  async function hurry(work: Promise<void>) {
    let isDone = false;
    const done = work.finally(() => (isDone = true));
    while (!isDone)
      await Promise.race([done, new Promise((resolve) => setTimeout(resolve, 20)).then(() => clock.advance(300))]);
    return done;
  }
  const stop = () => hurry(running.stop());
  onTestFinished(stop);
  const reload = async (text: string) =>
    running.agent.reload(await running.agent.prepare([{ name: "test.conf", text, directory: "." }]));
  return Object.assign(state, running, {
    clock,
    hurry,
    stop,
    reload,
    books: () => running.agent.pipeline.outputs[0]!.books,
  });
}
