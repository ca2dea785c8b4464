import { toText } from "./utf8.js";

export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface Frame {
  readonly name: string;
  readonly position: Position;
}

/** Frames shown at each end of a long backtrace. */
const FRAMES_SHOWN = 10;
const MAX_REASON_SHOWN = 2000;

function describePosition({ file, line, column }: Position): string {
  return `${file}:${line}:${column}`;
}

/** A mistake that is found before the script runs. */
export class SourceError extends Error {
  readonly position: Position;

  /** `reason` is a Starlark string. */
  constructor(position: Position, reason: string) {
    super(`${describePosition(position)}: ${toText(reason)}`);
    this.position = position;
  }
}

/** A failure of a running script. When it leaves the interpreter, its message is the backtrace. */
export class EvalError extends Error {
  /** What `catch` gives: a Starlark string without a position. */
  reason: string;
  /** Innermost first. Each function adds its own as the error passes through it. */
  readonly frames: Frame[] = [];

  constructor(reason: string) {
    // A JavaScript stack says nothing about the script, and scripts may fail on every metric.
    const depth = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super();
    Error.stackTraceLimit = depth;
    this.reason = reason;
  }

  backtrace(): string {
    const { frames, reason } = this;
    const describe = (some: Frame[]): string[] =>
      some.map(({ name, position }) => `  ${describePosition(position)}: in ${toText(name)}`).reverse();
    const hidden = frames.length - 2 * FRAMES_SHOWN;
    const lines =
      hidden <= 1
        ? describe(frames)
        : [
            ...describe(frames.slice(-FRAMES_SHOWN)),
            `  … ${hidden} more calls`,
            ...describe(frames.slice(0, FRAMES_SHOWN)),
          ];
    const text = toText(reason.slice(0, MAX_REASON_SHOWN)) + (reason.length > MAX_REASON_SHOWN ? "…" : "");
    return lines.length === 0 ? text : ["Traceback (most recent call last):", ...lines, `Error: ${text}`].join("\n");
  }
}

/** The script ran into one of its limits. It cannot catch this. */
export class LimitError extends EvalError {}

export function isCatchable(error: unknown): error is EvalError {
  return error instanceof EvalError && !(error instanceof LimitError);
}

export function fail(reason: string): never {
  throw new EvalError(reason);
}

/** Puts `prefix: ` before the reason of an ordinary failure, for a `catch` clause to throw again. */
export function prefixed(prefix: string, error: unknown): unknown {
  if (isCatchable(error)) error.reason = `${prefix}: ${error.reason}`;
  return error;
}

export function withPrefix<T>(prefix: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw prefixed(prefix, error);
  }
}

export function isStackOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.includes("call stack");
}
