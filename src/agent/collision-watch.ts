import type { Layout } from "../metric/layout.js";
import type { Metric } from "../metric/metric.js";
import type { MutableTimestamp } from "../metric/timestamp.js";

/** An input's first metrics show its habits, and the rest should not pay for the watch. */
const METRICS_WATCHED = 2000;

interface Seen {
  readonly layout: Layout;
  readonly exact: string;
  readonly rounded: string;
}

/** Notices when rounding gives two metrics of a series one time, so that a database would keep only the last. */
export class CollisionWatch {
  private left = METRICS_WATCHED;
  private readonly latest = new Map<string, Seen>();

  /** The name of a metric that collides. Call it before the metrics are rounded. */
  find(metrics: readonly Metric[], round: (time: MutableTimestamp) => void): string | undefined {
    for (let i = 0; this.left > 0 && i < metrics.length; i++, this.left--) {
      const { series, layout, seconds, nanos } = metrics[i]!;
      const time = { seconds, nanos };
      round(time);
      const seen = { layout, exact: `${seconds}.${nanos}`, rounded: `${time.seconds}.${time.nanos}` };
      const before = this.latest.get(series.key);
      this.latest.set(series.key, seen);
      if (before?.layout === layout && before.rounded === seen.rounded && before.exact !== seen.exact)
        return series.name;
    }
    if (this.left === 0 && this.latest.size > 0) this.latest.clear();
    return undefined;
  }
}
