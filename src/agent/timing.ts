import type { Duration } from "../languages/duration.js";
import { fromMillis, timeRounder, toMillis } from "../metric/timestamp.js";
import type { Cancel, Clock } from "../plugin/clock.js";

/** The first moment that is due after `millis`. */
export type Timetable = (millis: number) => number;

/** Whole multiples of the interval, counted as Telegraf counts them. */
export function alignedTimetable(interval: Duration): Timetable {
  const roundDown = timeRounder(interval.nanos, "down");
  return (millis) => {
    const time = { ...fromMillis(millis) };
    roundDown(time);
    return toMillis(time) + interval.millis;
  };
}

export function intervalTimetable(interval: Duration, origin: number): Timetable {
  return (millis) => origin + (Math.floor((millis - origin) / interval.millis) + 1) * interval.millis;
}

/** Calls `action` with each moment of the timetable, `delay()` after it. Moments slept through are skipped. */
export function follow(
  clock: Clock,
  timetable: Timetable,
  after: number,
  delay: () => number,
  action: (moment: number) => void,
): Cancel {
  let cancel: Cancel = () => {};
  const arm = (previous: number): void => {
    const moment = timetable(previous);
    if (!Number.isFinite(moment)) return;
    const lateness = delay();
    cancel = clock.after(moment + lateness - clock.millis(), () => {
      // Timers fire a little early at times. A clock that was set back is followed, not waited for.
      const now = clock.millis() - lateness;
      arm(now < moment - 1000 ? now : Math.max(now, moment));
      action(moment);
    });
  };
  arm(after);
  return () => cancel();
}

/** Doubles from `first` up to `longest`, less a random part of up to a quarter so that agents spread out. */
export function backOff(failures: number, first: number, longest: number): number {
  return Math.min(first * 2 ** (failures - 1), longest) * (1 - Math.random() / 4);
}

/** Whether the work settled in time. It goes on either way, and throws only if it fails in time. */
export async function finishesWithin(clock: Clock, millis: number, work: Promise<unknown>): Promise<boolean> {
  let cancel: Cancel = () => {};
  try {
    return await Promise.race([
      work.then(() => true),
      new Promise<boolean>((resolve) => (cancel = clock.after(millis, () => resolve(false)))),
    ]);
  } finally {
    cancel();
  }
}

/** The precision that is set, or else the largest unit up to a second that fits the interval. */
export function effectivePrecision(precision: Duration, interval: Duration): bigint {
  if (precision.nanos > 0n) return precision.nanos;
  return [1_000_000_000n, 1_000_000n, 1000n].find((unit) => interval.nanos >= unit) ?? 1n;
}
