import type { Clock } from "../../../plugin/clock.js";

export class TimeoutError extends Error {}

/** Runs `action` with a signal that aborts when the time is up, and then throws a `TimeoutError`. */
export async function withDeadline<T>(
  clock: Clock,
  millis: number,
  outer: AbortSignal,
  action: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const deadline = new AbortController();
  const cancel = clock.after(millis, () => deadline.abort(new TimeoutError(`no answer in ${millis / 1000}s`)));
  try {
    return await action(AbortSignal.any([outer, deadline.signal]));
  } catch (error) {
    deadline.signal.throwIfAborted();
    throw error;
  } finally {
    cancel();
  }
}
