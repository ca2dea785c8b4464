import type { Logger } from "../../../plugin/context.js";
import { describeError } from "../../../plugin/errors.js";
import { LineSplitter } from "../../../plugin/line-splitter.js";

const MAX_LOGGED_BYTES = 8192;
const LEVELS = new Map<string, "error" | "warn" | "info" | "debug" | "trace">([
  ["E! ", "error"],
  ["W! ", "warn"],
  ["I! ", "info"],
  ["D! ", "debug"],
  ["T! ", "trace"],
]);

export const LEVELS_NOTE =
  "Lines of standard error that start with `E! `, `W! `, `I! `, `D! ` or `T! ` are logged at that level, and others as errors.";

/** Logs a line at the level that its prefix names, or else as an error after `label`. */
export function logByPrefix(log: Logger, line: string, label = ""): void {
  const level = LEVELS.get(line.slice(0, 3));
  if (level !== undefined) log[level](line.slice(3));
  else if (line.trim() !== "") log.error(label + line);
}

/** Hands on the start of each line that is not empty. */
export async function logLines(chunks: AsyncIterable<Buffer>, logLine: (line: string) => void): Promise<void> {
  const sink = { add() {}, warn() {}, error: (error: Error) => logLine(describeError(error)) };
  const lines = new LineSplitter(sink, (bytes, start, end) => {
    if (end > start) logLine(bytes.toString("utf8", start, Math.min(end, start + MAX_LOGGED_BYTES)));
  });
  for await (const chunk of chunks) lines.write(chunk);
  lines.end();
}
