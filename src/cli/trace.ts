import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { asPlainText } from "../agent/log.js";
import { Rehearsal } from "../agent/rehearsal.js";
import type { TraceStep } from "../agent/trace-types.js";
import { traceClock, traceSample } from "../agent/trace.js";
import { diffLine, styled } from "./colors.js";
import { type CommandLine, UsageError } from "./flags.js";
import { print } from "./print.js";
import { loadForRehearsal } from "./startup.js";

const LIMITS = { maxMetrics: 1000, maxMillis: Infinity };

export default async function trace(line: CommandLine): Promise<number> {
  const [, file = "-", ...more] = line.words;
  if (more.length > 0) throw new UsageError("trace takes one file of sample input");
  if (file === "-" && process.stdin.isTTY) throw new UsageError("name a file of sample input, or pipe it in");
  const config = await loadForRehearsal(line);
  if (config === undefined) return 1;
  const sample = await (file === "-" ? buffer(process.stdin) : readFile(file));
  const rehearsal = await Rehearsal.start(config, { clock: traceClock, input: line.text("input"), pureOnly: false });
  const { problems, journeys, omitted } = await traceSample(rehearsal, sample, LIMITS);

  for (const problem of problems) print(styled("yellow", problem));
  for (const { title, steps } of journeys) print([styled("bold", title), ...steps.flatMap(stepLines), ""].join("\n"));
  if (journeys.length === 0) print("The sample gave no metric.");
  if (omitted > 0) print(`${omitted} more metrics were not traced.`);
  return journeys.length > 0 ? 0 : 1;
}

function stepLines({ stage, verdict, notes, changes, lines }: TraceStep): string[] {
  const outcome = styled(
    verdict === "dropped"
      ? "red"
      : changes.length > 0 || verdict === "written" || verdict === "notified"
        ? "green"
        : "dim",
    [verdict, ...notes].join(" "),
  );
  const details = [...changes.map(diffLine), ...lines.map(asPlainText)];
  return [`  ${stage}: ${outcome}`, ...details.map((detail) => `      ${detail}`)];
}
