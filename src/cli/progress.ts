import { withCommas } from "../languages/thousands.js";
import type { Agent } from "../agent/agent.js";
import type { Stage } from "../agent/stage.js";

const FIRST_MILLIS = 1000;
const REFRESH_MILLIS = 250;
const CLEAR_LINE = "\x1b[2K";

/** Keeps a line of counts on the terminal during a long run. Gives a function that removes it. */
export function showProgress(agent: Agent): (() => void) | undefined {
  if (!process.stderr.isTTY) return undefined;
  const started = performance.now();
  const timer = setInterval(() => {
    const elapsed = performance.now() - started;
    if (elapsed < FIRST_MILLIS || printsToTerminal(agent)) return;
    const { inputs, outputs } = agent.pipeline;
    const read = inputs.reduce((sum, { activity }) => sum + activity.received, 0);
    const written = outputs.reduce((sum, { books }) => sum + books.written, 0);
    const [readText, writtenText, rate] = [read, written, Math.round((read / elapsed) * 1000)].map((count) =>
      withCommas(count),
    );
    const text = `${readText} read, ${writtenText} written, ${rate}/s`;
    // The cursor returns to the start, so that a log line writes over this one.
    process.stderr.write(`${CLEAR_LINE}${text.slice(0, process.stderr.columns || undefined)}\r`);
  }, REFRESH_MILLIS);
  return () => {
    clearInterval(timer);
    process.stderr.write(CLEAR_LINE);
  };
}

/** A metric that is shorter than the line of counts would end in the rest of it. */
function printsToTerminal({ pipeline }: Agent): boolean {
  const prints = ({ options: { files } }: Stage): boolean => Array.isArray(files) && files.includes("stdout");
  return process.stdout.isTTY && pipeline.outputs.some(prints);
}
