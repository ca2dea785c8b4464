import type { Readable } from "node:stream";
import type { Duration } from "../../../languages/duration.js";
import type { Cancel, Clock } from "../../../plugin/clock.js";
import { describeError } from "../../../plugin/errors.js";
import { Child, KILL_GRACE_MILLIS } from "./child.js";
import type { Program } from "./options.js";

const MAX_STDERR_BYTES = 64 * 1024;
const EXCERPT_LENGTH = 512;
/** Telegraf's words, since the nagios format stores them in a field. */
const TIMED_OUT = "command timed out";

export interface RunRules {
  readonly clock: Clock;
  readonly timeout: Duration;
  readonly signal: AbortSignal;
  readonly input?: Buffer;
  /** A program that prints more is ended, and its output is lost. Without this, its output is not kept. */
  readonly maxOutputBytes?: number;
}

export interface RunResult {
  readonly stdout: Buffer[];
  /** Its first 64 KiB. */
  readonly stderr: string;
  /** Undefined if it did not start or was cut short, and null if some other signal ended it. */
  readonly exitCode: number | null | undefined;
  /** Undefined if it succeeded. */
  readonly failure: string | undefined;
  readonly hasOverflowed: boolean;
}

/** Runs a program to its end, and until all that share its output have closed it. Never rejects. */
export async function runProgram(program: Program, rules: RunRules): Promise<RunResult> {
  let child: Child;
  try {
    rules.signal.throwIfAborted();
    child = await Child.start(program, rules.input !== undefined);
  } catch (error) {
    return { stdout: [], stderr: "", exitCode: undefined, failure: describeError(error), hasOverflowed: false };
  }
  return supervise(child, rules);
}

async function supervise(child: Child, rules: RunRules): Promise<RunResult> {
  const { clock, timeout, signal, input, maxOutputBytes } = rules;
  const timers: Cancel[] = [];
  let interruption: string | undefined;
  let hasOverflowed = false;
  const kill = (reason: string): void => {
    interruption ??= reason;
    child.signalGroup("SIGKILL");
    child.dispose();
  };
  const expire = (): void => {
    interruption ??= TIMED_OUT;
    child.signalGroup("SIGTERM");
    timers.push(clock.after(KILL_GRACE_MILLIS, () => kill(TIMED_OUT)));
  };
  const cancel = (): void => kill("was cancelled");
  const overflow = (): void => {
    if (maxOutputBytes === undefined) return;
    hasOverflowed = true;
    kill(`printed more than ${maxOutputBytes} bytes`);
  };
  const results = Promise.all([
    child.exited,
    collect(child.stdout, maxOutputBytes ?? 0, overflow),
    collect(child.stderr, MAX_STDERR_BYTES),
  ]);
  if (timeout.millis > 0) timers.push(clock.after(timeout.millis, expire));
  signal.addEventListener("abort", cancel);
  if (signal.aborted) cancel();
  child.stdin?.end(input);

  const [exit, stdout, stderr] = await results;
  for (const cancelTimer of timers) cancelTimer();
  signal.removeEventListener("abort", cancel);
  if (interruption !== undefined) child.signalGroup("SIGKILL");
  child.dispose();
  // As in Telegraf, a program that answers SIGTERM with status 0 has succeeded.
  const hasSucceeded = exit.code === 0 && !hasOverflowed;
  return {
    stdout: hasOverflowed ? [] : stdout,
    stderr: Buffer.concat(stderr).toString(),
    exitCode: hasSucceeded || interruption === undefined ? exit.code : undefined,
    failure: hasSucceeded ? undefined : (interruption ?? exit.description),
    hasOverflowed,
  };
}

/** Keeps the first `limit` bytes, and reads on past them. */
function collect(stream: Readable, limit: number, onExcess?: () => void): Promise<Buffer[]> {
  const chunks: Buffer[] = [];
  let size = 0;
  stream.on("data", (chunk: Buffer) => {
    if (size < limit) chunks.push(chunk.subarray(0, limit - size));
    if ((size += chunk.length) > limit) onExcess?.();
  });
  return new Promise((resolve) => stream.once("close", () => resolve(chunks)));
}

/** The first line of standard error, with dots if there is more. */
export function stderrExcerpt(stderr: string): string {
  const text = stderr.replace(/^\n+|\r?\n$/g, "");
  const line = text.slice(0, EXCERPT_LENGTH).split(/\r?\n/, 1)[0]!;
  return line.length < text.length ? `${line}...` : line;
}

export function describeFailure(command: readonly string[], { failure = "", stderr }: RunResult): string {
  const parts = [JSON.stringify(command.join(" ")), failure, stderrExcerpt(stderr)];
  return parts.filter((part) => part !== "").join(": ");
}
