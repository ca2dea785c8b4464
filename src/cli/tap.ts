import { setTimeout as delay } from "node:timers/promises";
import { asPlainText } from "../agent/log.js";
import type { PipelineView, Samples } from "../console/api.js";
import { consoleApi } from "./console-api.js";
import { type CommandLine, UsageError } from "./flags.js";

const POLL_MILLIS = 250;

/** Prints samples of what leaves a stage, by default every input, until it is interrupted or its reader goes. */
export default async function tap(line: CommandLine): Promise<number> {
  const ask = consoleApi(line);
  const wanted = line.words[1];
  const { stages } = await ask<PipelineView>("/api/pipeline");
  const tapped = stages.filter(({ label, group }) =>
    wanted === undefined ? group === "inputs" : [label, ...label.split(/::|\./)].includes(wanted),
  );
  if (tapped.length === 0)
    throw new UsageError(
      `there is no stage "${wanted!}"; the stages are ${stages.map(({ label }) => label).join(", ")}`,
    );

  if (process.stderr.isTTY)
    process.stderr.write(`Listening to ${[...new Set(tapped.map(({ label }) => label))].join(", ")}. Ctrl-C stops.\n`);
  const seen = new Map<string, number>();
  for (let isRead = true; isRead; await delay(POLL_MILLIS)) {
    for (const { id } of tapped) {
      const { lines, next } = await ask<Samples>(`/api/samples?stage=${id}&after=${seen.get(id) ?? 0}`);
      seen.set(id, next);
      const text = lines.map((each) => `${asPlainText(each)}\n`).join("");
      if (text !== "")
        isRead = await new Promise<boolean>((resolve) => process.stdout.write(text, (error) => resolve(!error)));
    }
  }
  return 0;
}
