import type { Receipt } from "../buffer/receipt.js";
import type { Metric } from "../metric/metric.js";
import type { Downstream } from "./flow.js";

interface Sender {
  next: Downstream;
}

/** Keeps what running stages send while those after them are being swapped. */
export class Interlude {
  private readonly held: [Sender, Metric[], Receipt | undefined][] = [];

  divert(senders: readonly Sender[]): void {
    for (const sender of senders)
      sender.next = (metrics, receipt) => void this.held.push([sender, metrics, receipt?.hold()]);
  }

  /** Passes on what was kept, and gives the number of metrics for which `routeOf` knew no way. */
  end(routeOf: (sender: Sender) => Downstream | undefined): number {
    let stranded = 0;
    for (const [sender, metrics, receipt] of this.held.splice(0)) {
      const route = routeOf(sender);
      if (route === undefined) stranded += metrics.length;
      route?.(metrics, receipt);
      receipt?.release(route === undefined ? "undelivered" : "delivered");
    }
    return stranded;
  }
}
