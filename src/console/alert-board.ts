import type { Metric } from "../metric/metric.js";
import { toMillis } from "../metric/timestamp.js";
import { type Level, LEVELS, readStatus } from "../plugin/check-status.js";
import type { Alerts, AlertView } from "./api.js";

const MAX_SERIES = 2000;
const MAX_CHANGES = 200;

/** The latest status of each check and series, and the latest changes. */
export class AlertBoard {
  /** Both are least recently heard from first. They are apart so that a crowd of ok series never pushes out an alert. */
  private readonly fine = new Map<string, AlertView>();
  private readonly alerting = new Map<string, AlertView>();
  private readonly changes: AlertView[] = [];
  private isFull = false;

  add(metrics: readonly Metric[]): void {
    const { fine, alerting } = this;
    for (const metric of metrics) {
      const status = readStatus(metric);
      if (status === undefined) continue;
      const { key, check, measurement, tags, level, previous, changed, message, time } = status;
      const series = [measurement, ...tags.map((tag) => tag.join("="))].join(" ");
      const known = fine.get(key) ?? alerting.get(key);
      const heardMillis = toMillis(time);
      const millis = known?.level === level && !changed ? known.millis : heardMillis;
      const view = { check, series, level, previous, message, millis, heardMillis };
      if (!fine.delete(key)) alerting.delete(key);
      (level === "ok" ? fine : alerting).set(key, view);
      if (fine.size + alerting.size > MAX_SERIES) this.forgetOne();
      if (changed && this.changes.unshift(view) > MAX_CHANGES) this.changes.pop();
    }
  }

  view(): Alerts {
    const rank = ({ level }: AlertView): number => LEVELS.indexOf(level as Level);
    return {
      current: [...this.alerting.values(), ...this.fine.values()].sort(
        (a, b) => rank(b) - rank(a) || (a.check + a.series).localeCompare(b.check + b.series),
      ),
      changes: this.changes,
      isFull: this.isFull,
    };
  }

  private forgetOne(): void {
    const views = this.fine.size > 0 ? this.fine : this.alerting;
    views.delete(views.keys().next().value!);
    this.isFull = true;
  }
}
