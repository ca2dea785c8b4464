import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { asPlainText } from "../agent/log.js";
import { Rehearsal } from "../agent/rehearsal.js";
import type { TraceStep } from "../agent/trace-types.js";
import { traceSample } from "../agent/trace.js";
import { systemClock } from "../plugin/clock.js";
import { diffLine, styled } from "./colors.js";
import { type CommandLine, UsageError } from "./flags.js";
import { print } from "./print.js";
import { loadForRehearsal } from "./startup.js";

const MAX_TRACED = 1000;

export default async function trace(line: CommandLine): Promise<number> {
  const file = line.words[1] ?? "-";
  if (file === "-" && process.stdin.isTTY) throw new UsageError("name a file of sample input, or pipe it in");
  const config = await loadForRehearsal(line);
  if (config === undefined) return 1;
  const sample = await (file === "-" ? buffer(process.stdin) : readFile(file));
  const rehearsal = await Rehearsal.start(config, { clock: systemClock, input: line.text("input"), pureOnly: false });
  const { problems, journeys, omitted } = await traceSample(rehearsal, sample, MAX_TRACED);

  for (const problem of problems) print(styled("yellow", problem));
  for (const { title, steps } of journeys) print([styled("bold", title), ...steps.flatMap(stepLines), ""].join("\n"));
  if (journeys.length === 0) print("The sample gave no metric.");
  if (omitted > 0) print(`${omitted} more metrics were not traced.`);
  return journeys.length > 0 ? 0 : 1;
}

function stepLines({ stage, verdict, notes, changes, lines }: TraceStep): string[] {
  const outcome = styled(
    verdict === "dropped" ? "red" : changes.length > 0 || verdict === "written" ? "green" : "dim",
    [verdict, notes.join("; ")].join(" ").trim(),
  );
  const details = [...changes.map(diffLine), ...(verdict === "written" ? lines.map(asPlainText) : [])];
  return [`  ${stage}: ${outcome}`, ...details.map((detail) => `      ${detail}`)];
}
