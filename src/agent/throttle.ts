import type { Clock } from "../plugin/clock.js";

const WINDOW_MILLIS = 10_000;

/** Keeps a flood of like messages out of the log, and says how many it held back. */
export class Throttle {
  private readonly clock: Clock;
  private readonly perWindow: number;
  private readonly summarize: (heldBack: number) => void;
  private windowEnd = 0;
  private shown = 0;
  private heldBack = 0;
  private cancelSummary: (() => void) | undefined;

  constructor(clock: Clock, perWindow: number, summarize: (heldBack: number) => void) {
    this.clock = clock;
    this.perWindow = perWindow;
    this.summarize = summarize;
  }

  /** Whether to log this message. If not, `weight` goes into the summary. */
  allows(weight = 1): boolean {
    const now = this.clock.millis();
    if (now >= this.windowEnd) [this.windowEnd, this.shown] = [now + WINDOW_MILLIS, 0];
    if (this.shown++ < this.perWindow) return true;
    this.heldBack += weight;
    this.cancelSummary ??= this.clock.after(this.windowEnd - now, () => this.flush());
    return false;
  }

  flush(): void {
    this.cancelSummary?.();
    this.cancelSummary = undefined;
    if (this.heldBack > 0) this.summarize(this.heldBack);
    this.heldBack = 0;
  }
}
