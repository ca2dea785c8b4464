// The eight inputs that Telegraf's sample config turns on.
import { setTimeout as delay } from "node:timers/promises";
import { type Benchmark, median, whole } from "../benchmark.js";
import { compare, startAgent } from "./process.js";

const INPUTS = ["cpu", "disk", "diskio", "kernel", "mem", "processes", "swap", "system"];

const config = (inputs: readonly string[]): string =>
  `${inputs.map((name) => `[[inputs.${name}]]\n`).join("")}[[outputs.file]]\nfiles = ["out"]`;

function testRun(name: string, inputs: readonly string[]): Benchmark {
  return {
    name: `--test, start to exit: ${name}`,
    run: () =>
      compare({
        target: 1,
        lowerIsBetter: true,
        format: (millis) => `${whole(millis)} ms`,
        async measure(contender, folder) {
          const times: number[] = [];
          while (times.length < 9) {
            const started = performance.now();
            await startAgent(contender, folder, config(inputs), ["--test"]).cpuSeconds;
            times.push(performance.now() - started);
          }
          return { value: median(times) };
        },
      }),
  };
}

const idle: Benchmark = {
  name: "resident memory: host inputs, idle",
  run: () =>
    compare({
      target: 3,
      lowerIsBetter: true,
      format: (megabytes) => `${whole(megabytes)} MB`,
      async measure(contender, folder) {
        const agent = startAgent(contender, folder, config(INPUTS));
        await delay(30_000);
        const value = agent.residentMegabytes();
        await agent.stop();
        return { value };
      },
    }),
};

export const hostBenchmarks = [
  idle,
  testRun("host inputs", INPUTS),
  testRun("host inputs but cpu, which waits", INPUTS.slice(1)),
];
