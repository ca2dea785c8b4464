import type { Duration } from "../../../languages/duration.js";
import { fromMillis, timeRounder, toMillis } from "../../../metric/timestamp.js";

/** From `start` up to but not including `stop`, in epoch milliseconds. */
export interface Window {
  readonly start: number;
  readonly stop: number;
}

/** The moments at which one window ends and the next begins. */
export interface Boundaries {
  after(millis: number): number;
  /** Undefined if the schedule has not begun. */
  atOrBefore(millis: number): number | undefined;
}

/** The same moments as the agent's `round_interval` gives. */
export function intervalBoundaries(interval: Duration): Boundaries {
  const roundDown = timeRounder(interval.nanos, "down");
  const atOrBefore = (millis: number): number => {
    const time = { ...fromMillis(millis) };
    roundDown(time);
    return toMillis(time);
  };
  return { atOrBefore, after: (millis) => atOrBefore(millis) + interval.millis };
}

/** A schedule only tells what comes next, so what came before is found by bisection. */
export function scheduleBoundaries(after: (millis: number) => number): Boundaries {
  return {
    after,
    atOrBefore(millis) {
      let span = 1000;
      for (; after(millis - span) > millis; span *= 4) if (span >= millis) return undefined;
      let [early, late] = [millis - span, millis];
      while (late - early > 1000) {
        const middle = Math.floor((early + late) / 2);
        if (after(middle) <= millis) early = middle;
        else late = middle;
      }
      return after(early);
    },
  };
}

export function describeWindow({ start, stop }: Window): string {
  return `from ${new Date(start).toISOString()} to ${new Date(stop).toISOString()}`;
}
