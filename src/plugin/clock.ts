import { fromMillis, type Timestamp } from "../metric/timestamp.js";

export type Cancel = () => void;

/** The only source of time for the agent and its plugins, so that tests can inject their own. */
export interface Clock {
  now(): Timestamp;
  /** Wall-clock milliseconds since the epoch. */
  millis(): number;
  after(millis: number, action: () => void): Cancel;
}

/** Node fires a longer timer at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** `Date.now()` follows the system clock but has no fraction; `performance.now()` is the other way round. */
let wallOffset = performance.timeOrigin;

export const systemClock: Clock = {
  now() {
    const elapsed = performance.now();
    const wall = Date.now();
    if (Math.abs(wallOffset + elapsed - wall) > 2) wallOffset = wall - elapsed;
    const { seconds, nanos } = fromMillis(wallOffset + elapsed);
    // As small integers, both are stored in a metric itself and not in boxes beside it.
    return { seconds: seconds <= 0x7fffffff ? seconds | 0 : seconds, nanos: nanos | 0 };
  },
  millis: () => Date.now(),
  after(millis, action) {
    let timer: NodeJS.Timeout;
    const wait = (left: number): void => {
      timer =
        left > LONGEST_TIMER
          ? setTimeout(wait, LONGEST_TIMER, left - LONGEST_TIMER)
          : setTimeout(action, Math.max(0, Math.ceil(left)));
    };
    wait(millis);
    return () => clearTimeout(timer);
  },
};

/** Resolves after the time, or as soon as the signal aborts. */
export function sleep(clock: Clock, millis: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted === true) return Promise.resolve();
  return new Promise((resolve) => {
    const wake = (): void => {
      cancel();
      signal?.removeEventListener("abort", wake);
      resolve();
    };
    const cancel = clock.after(millis, wake);
    signal?.addEventListener("abort", wake);
  });
}
