import type { Metric } from "../metric/metric.js";
import { toMillis } from "../metric/timestamp.js";
import { type Level, LEVELS, readStatus } from "../plugin/check-status.js";
import type { Alerts, AlertView } from "./api.js";

const MAX_SERIES = 2000;
const MAX_CHANGES = 200;

/** The latest status of each check and series, and the latest changes. */
export class AlertBoard {
  /** Least recently heard from first. */
  private readonly current = new Map<string, AlertView>();
  private readonly changes: AlertView[] = [];

  add(metrics: readonly Metric[]): void {
    for (const metric of metrics) {
      const status = readStatus(metric);
      if (status === undefined) continue;
      const { key, check, measurement, tags, level, previous, changed, message, time } = status;
      const series = [measurement, ...tags.map((tag) => tag.join("="))].join(" ");
      const millis = (changed ? undefined : this.current.get(key)?.millis) ?? toMillis(time);
      const view = { check, series, level, previous, message, millis };
      this.current.delete(key);
      this.current.set(key, view);
      if (this.current.size > MAX_SERIES) this.current.delete(this.current.keys().next().value!);
      if (changed && this.changes.unshift(view) > MAX_CHANGES) this.changes.pop();
    }
  }

  view(): Alerts {
    const rank = ({ level }: AlertView): number => LEVELS.indexOf(level as Level);
    return {
      current: [...this.current.values()].sort(
        (a, b) => rank(b) - rank(a) || (a.check + a.series).localeCompare(b.check + b.series),
      ),
      changes: this.changes,
    };
  }
}
