import type { Metric } from "../metric/metric.js";
import type { Clock } from "../plugin/clock.js";
export function compileMetricpass(_: string, _c: Clock): (metric: Metric) => boolean {
  throw new Error("todo");
}
