import type { Metric } from "../../../metric/metric.js";
import type { InputContext, Outcome } from "../../../plugin/contracts.js";

/** Limits how much of what an input has read may be on its way to the outputs. */
export class DeliveryWindow {
  private readonly context: InputContext;
  private readonly limit: number;
  private readonly onRoom: () => void;
  private readonly waiting: (() => void)[] = [];
  private used = 0;

  constructor(context: InputContext, limit: number, onRoom: () => void = () => {}) {
    this.context = context;
    // `--test` delivers nothing, and a single run is held back by the buffers alone.
    this.limit = context.isOneShot ? Infinity : limit;
    this.onRoom = onRoom;
    context.signal.addEventListener("abort", () => this.wake());
  }

  get room(): number {
    return Math.max(0, this.limit - this.used);
  }

  /** Also ends when the plugin is told to stop. */
  async waitForRoom(): Promise<void> {
    await this.context.ready();
    while (this.room === 0 && !this.context.signal.aborted) await new Promise<void>((wake) => this.waiting.push(wake));
  }

  /** `cost` is how much of the limit the metrics take until they are settled. */
  async send(metrics: Metric[], cost: number): Promise<Outcome> {
    if (metrics.length === 0) return "delivered";
    const settled = this.context.deliver(metrics);
    this.used += cost;
    if (this.room === 0) this.context.requestFlush();
    const outcome = await settled;
    const wasFull = this.room === 0;
    this.used -= cost;
    if (wasFull) this.wake();
    return outcome;
  }

  private wake(): void {
    for (const wake of this.waiting.splice(0)) wake();
    this.onRoom();
  }
}
