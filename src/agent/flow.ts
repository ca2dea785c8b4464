import { setImmediate as nextTurn } from "node:timers/promises";
import type { Receipt } from "../buffer/receipt.js";
import type { Metric } from "../metric/metric.js";

/** The next stage. It owns the metrics and the array, and holds the receipt if it keeps them. */
export type Downstream = (metrics: Metric[], receipt: Receipt | undefined) => void;

/** How long sources may keep the event loop before timers and sockets get a turn. */
const TURN_MILLIS = 5;

/** Back-pressure: any stage that is backed up pauses every source that can wait. */
export class Flow {
  private readonly backedUp = new Set<object>();
  private readonly waiting = new Set<() => void>();
  private turnEnd = 0;

  get isBackedUp(): boolean {
    return this.backedUp.size > 0;
  }

  report(stage: object, isBackedUp: boolean): void {
    if (isBackedUp) this.backedUp.add(stage);
    else if (this.backedUp.delete(stage) && !this.isBackedUp) this.wakeAll();
  }

  /** Waits for room, or until `isOver` holds when next woken. */
  async ready(isOver: () => boolean): Promise<void> {
    if (performance.now() >= this.turnEnd) {
      await nextTurn();
      this.turnEnd = performance.now() + TURN_MILLIS;
    }
    while (this.isBackedUp && !isOver()) await new Promise<void>((resolve) => this.waiting.add(resolve));
  }

  wakeAll(): void {
    for (const wake of this.waiting) wake();
    this.waiting.clear();
  }
}
