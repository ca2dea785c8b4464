import { setImmediate as nextTurn } from "node:timers/promises";
import { fromMillis, type Timestamp } from "../metric/timestamp.js";
import type { Cancel, Clock } from "./clock.js";

interface Timer {
  readonly due: number;
  readonly action: () => void;
}

/** A clock that moves only when told to. */
export class VirtualClock implements Clock {
  private time: number;
  private readonly timers = new Set<Timer>();

  constructor(startMillis: number) {
    this.time = startMillis;
  }

  now(): Timestamp {
    return fromMillis(this.time);
  }

  millis(): number {
    return this.time;
  }

  after(millis: number, action: () => void): Cancel {
    const timer = { due: this.time + Math.max(0, millis), action };
    this.timers.add(timer);
    return () => void this.timers.delete(timer);
  }

  /** Fires the timers that fall due, in order, and lets the promises of each settle before the next. */
  async advance(millis: number): Promise<void> {
    const target = this.time + millis;
    for (;;) {
      await nextTurn();
      let first: Timer | undefined;
      for (const timer of this.timers)
        if (timer.due <= target && (first === undefined || timer.due < first.due)) first = timer;
      if (first === undefined) break;
      this.timers.delete(first);
      this.time = first.due;
      first.action();
    }
    this.time = target;
  }
}
