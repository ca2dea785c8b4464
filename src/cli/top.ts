import { setTimeout as delay } from "node:timers/promises";
import { asPlainText } from "../agent/log.js";
import type { PipelineView, StageView } from "../console/api.js";
import { describeError } from "../plugin/errors.js";
import { styled } from "./colors.js";
import { consoleApi } from "./console-api.js";
import type { CommandLine } from "./flags.js";
import { alignColumns, print } from "./print.js";

const ENTER_SCREEN = "\x1b[?1049h\x1b[?25l";
const LEAVE_SCREEN = "\x1b[?25h\x1b[?1049l";
const CLEAR_SCREEN = "\x1b[H\x1b[J";
/** The title, a blank row, the headings and the footer. */
const FRAME_ROWS = 4;

/** The pipeline, live. Into a pipe, it prints once. */
export default async function top(line: CommandLine): Promise<number> {
  const ask = consoleApi(line);
  let view = await ask<PipelineView>("/api/pipeline");
  if (!process.stdout.isTTY) {
    print(screenOf(view, Infinity).join("\n"));
    return 0;
  }
  const quit = new AbortController();
  process.on("SIGINT", () => quit.abort()).on("SIGTERM", () => quit.abort());
  if (process.stdin.isTTY)
    process.stdin.setRawMode(true).on("data", (key) => /[q\x03]/.test(String(key)) && quit.abort());
  process.stdout.write(ENTER_SCREEN);
  try {
    let trouble = "";
    while (!quit.signal.aborted) {
      process.stdout.write(CLEAR_SCREEN + fitted(view, trouble).join("\n"));
      try {
        await delay(1000, undefined, { signal: quit.signal });
        [view, trouble] = [await ask<PipelineView>("/api/pipeline"), ""];
      } catch (error) {
        trouble = describeError(error);
      }
    }
  } finally {
    process.stdout.write(LEAVE_SCREEN);
  }
  return 0;
}

/** The screen and its footer, cut to the terminal. */
function fitted(view: PipelineView, trouble: string): string[] {
  const [width, height] = [process.stdout.columns || 80, process.stdout.rows || 24];
  const stages = stagesThatFit(view.stages, height - FRAME_ROWS);
  const hidden = view.stages.length - stages.length;
  const footer = ["q quits", hidden > 0 ? `${hidden} more stages do not fit` : "", trouble].filter(Boolean).join(" · ");
  return [...screenOf({ ...view, stages }, width), styled(trouble === "" ? "dim" : "red", footer.slice(0, width))];
}

/** Those in trouble get their rows first. */
export function stagesThatFit(stages: readonly StageView[], rows: number): StageView[] {
  const isFine = ({ health }: StageView): number => Number(health === "ok");
  let left = rows;
  const chosen = stages
    .toSorted((a, b) => isFine(a) - isFine(b))
    .filter(({ lastError }) => (left -= lastError === undefined ? 1 : 2) >= 0);
  return stages.filter((stage) => chosen.includes(stage));
}

function screenOf({ version, host, uptimeSeconds, isBackedUp, stages }: PipelineView, width: number): string[] {
  const [head = "", ...rows] = alignColumns(
    [["STAGE", "STATE", "IN/S", "OUT/S", "TOTAL", "BUFFER", "LOST"], ...stages.map(cellsOf)],
    [2, 3, 4, 5],
  );
  const title = `Tickwire ${version} on ${host}, up ${Math.floor(uptimeSeconds / 60)} min${isBackedUp ? ", sources paused" : ""}`;
  const body = stages.flatMap(({ health, lastError }, i) => {
    const row = rows[i]!.slice(0, width);
    const error = lastError === undefined ? [] : [`  last error: ${lastError.message.split("\n")[0]!}`];
    return [
      health === "ok" ? asPlainText(row) : styled("yellow", row),
      ...error.map((text) => styled("dim", text.slice(0, width))),
    ];
  });
  return [styled("bold", title.slice(0, width)), "", styled("dim", head.slice(0, width)), ...body];
}

function cellsOf({ label, group, health, inRate, outRate, total, buffer, losses }: StageView): string[] {
  const name = group === "lateProcessors" ? `${label} (again)` : label;
  const lost = losses.filter(({ reason }) => reason !== "filtered").map(({ reason, count }) => `${count} ${reason}`);
  const fill = buffer === undefined ? "" : `${buffer.length} (${Math.round(buffer.fill * 100)}%)`;
  return [name, health, inRate.toFixed(1), outRate.toFixed(1), String(total), fill, lost.join(", ")];
}
