/** Node fires a longer timer at once. */
export const LONGEST_TIMER = 2 ** 31 - 1;

export class TimeoutError extends Error {
  override readonly name = "TimeoutError";
  readonly code = "ETIMEDOUT";

  constructor(millis: number) {
    super(`timed out after ${millis} ms`);
  }
}

/** Ends one operation when its time runs out or its signal aborts. Cheaper than combining AbortSignals. */
export class Deadline {
  /** Why the operation was ended, once it has been. */
  reason: Error | undefined;
  private readonly signal: AbortSignal | undefined;
  private timer: NodeJS.Timeout | undefined;
  private interrupt: ((reason: Error) => void) | undefined;
  private readonly onAbort = (): void => this.end(asError(this.signal?.reason));

  constructor(millis: number | undefined, signal: AbortSignal | undefined) {
    this.signal = signal;
    if (signal?.aborted === true) this.onAbort();
    else signal?.addEventListener("abort", this.onAbort);
    this.restart(millis);
  }

  /** Sets how the current step is interrupted. */
  onEnd(interrupt: (reason: Error) => void): void {
    this.interrupt = interrupt;
    if (this.reason !== undefined) interrupt(this.reason);
  }

  /** The same, for a step that takes a signal. */
  stepSignal(): AbortSignal {
    const controller = new AbortController();
    this.onEnd((reason) => controller.abort(reason));
    return controller.signal;
  }

  /** Gives the operation this much time from now. Undefined or 0 is no limit. */
  restart(millis: number | undefined): void {
    clearTimeout(this.timer);
    if (millis === undefined || millis <= 0) return;
    this.timer = setTimeout(() => this.end(new TimeoutError(millis)), Math.min(millis, LONGEST_TIMER));
  }

  end(reason: Error): void {
    if (this.reason !== undefined) return;
    this.reason = reason;
    this.release();
    this.interrupt?.(reason);
  }

  release(): void {
    clearTimeout(this.timer);
    this.signal?.removeEventListener("abort", this.onAbort);
  }
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
