import { expect } from "vitest";
import { defineOutput } from "../../src/plugin/define.js";
import { builtInPlugins } from "../../src/plugins/registry.js";
import { startAgent } from "./agent.js";
import { eventually } from "./system.js";

export const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);

/** Line protocol whose field `n` counts from `first`. */
export function countedLines(first: number, count: number): string {
  return upTo(count)
    .map((i) => `m n=${first + i}i\n`)
    .join("");
}

/** An agent in real time, as files need it, whose output keeps each field `n` and can be taken down. */
export async function startFileAgent(input: string, settings = "") {
  const output = { written: [] as unknown[], batches: [] as number[], isDown: false, failures: 0 };
  const definition = defineOutput({
    description: "",
    options: {},
    create: () => ({
      write(metrics) {
        if (output.isDown) throw new Error(`failure ${++output.failures}`);
        output.batches.push(metrics.length);
        for (const metric of metrics) output.written.push(metric.field("n"));
      },
    }),
  });
  Object.assign(builtInPlugins.outputs, { switched: async () => ({ default: definition }) });
  const flush = settings.includes("flush_interval") ? "" : 'flush_interval = "20ms"';
  const running = await startAgent(
    `${input}\n[[outputs.switched]]\n[agent]\nomit_hostname = true\n${flush}\n${settings}`,
  );
  const hasWritten = (values: number[]) => eventually(() => expect(output.written).toEqual(values), 8000);
  return { ...running, output, hasWritten };
}
