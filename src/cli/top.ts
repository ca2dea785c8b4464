import { setTimeout as delay } from "node:timers/promises";
import { asPlainText } from "../agent/log.js";
import type { PipelineView, StageView } from "../console/api.js";
import { styled } from "./colors.js";
import { consoleApi } from "./console-api.js";
import type { CommandLine } from "./flags.js";
import { alignColumns, print } from "./print.js";

const ENTER_SCREEN = "\x1b[?1049h\x1b[?25l";
const LEAVE_SCREEN = "\x1b[?25h\x1b[?1049l";
const CLEAR_SCREEN = "\x1b[H\x1b[J";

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
    for (; !quit.signal.aborted; view = await ask<PipelineView>("/api/pipeline")) {
      const rows = [...screenOf(view, process.stdout.columns), "", styled("dim", "q quits")];
      process.stdout.write(CLEAR_SCREEN + rows.slice(0, process.stdout.rows).join("\n"));
      await delay(1000, undefined, { signal: quit.signal }).catch(() => {});
    }
  } finally {
    process.stdout.write(LEAVE_SCREEN);
  }
  return 0;
}

function screenOf({ version, host, uptimeSeconds, isBackedUp, stages }: PipelineView, width: number): string[] {
  const [head = "", ...rows] = alignColumns(
    [["STAGE", "STATE", "IN/S", "OUT/S", "TOTAL", "BUFFER", "LOST", "LAST ERROR"], ...stages.map(cellsOf)],
    [2, 3, 4, 5],
  );
  const title = `Tickwire ${version} on ${host}, up ${Math.floor(uptimeSeconds / 60)} min${isBackedUp ? ", sources paused" : ""}`;
  const body = rows.map((row, i) =>
    stages[i]!.health === "ok" ? asPlainText(row.slice(0, width)) : styled("yellow", row.slice(0, width)),
  );
  return [styled("bold", title), "", styled("dim", head.slice(0, width)), ...body];
}

function cellsOf({ label, health, inRate, outRate, total, buffer, losses, lastError }: StageView): string[] {
  const lost = losses.map(({ reason, count }) => `${count} ${reason}`).join(", ");
  const fill = buffer === undefined ? "" : `${buffer.length} (${Math.round(buffer.fill * 100)}%)`;
  return [
    label,
    health,
    inRate.toFixed(1),
    outRate.toFixed(1),
    String(total),
    fill,
    lost,
    lastError?.message.split("\n")[0] ?? "",
  ];
}
