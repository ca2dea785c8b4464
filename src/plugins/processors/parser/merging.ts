import type { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import { compareTimes, type Timestamp } from "../../../metric/timestamp.js";

export const MERGE_MODES = ["none", "override", "override-with-timestamp", "parent", "parent-with-timestamp"] as const;

export interface Parsed {
  readonly metrics: readonly Metric[];
  /** The clock before and after parsing. A time in between came from the clock, not from the data. */
  readonly began: Timestamp;
  readonly ended: Timestamp;
}

function overlay(base: Metric, top: Metric): Metric {
  const [under, over] = [base.series, top.series];
  base.series =
    over.tagKeys.length === 0
      ? under.withName(over.name)
      : Series.from(over.name, [...under.tagKeys, ...over.tagKeys], [...under.tagValues, ...over.tagValues]);
  const { layout, values } = top;
  for (let i = 0; i < values.length; i++) base.setField(layout.keyAt(i), values[i]!, layout.typeAt(i));
  return base;
}

/** Gives what to pass on for a metric and what was parsed out of it. */
export function merger(
  mode: (typeof MERGE_MODES)[number],
  dropsOriginal: boolean,
): (original: Metric, parsed: Parsed) => Metric[] {
  const takesTimes = mode.endsWith("-with-timestamp");
  const mergesIntoOne = mode.startsWith("override");
  return (original, { metrics, began, ended }) => {
    const kept = dropsOriginal ? [] : [original];
    if (mode === "none" || metrics.length === 0) return [...kept, ...metrics];
    const givesTime = (metric: Metric): boolean =>
      takesTimes && (compareTimes(metric, began) < 0 || compareTimes(metric, ended) > 0);
    const merge = (base: Metric, top: Metric): Metric => overlay(givesTime(top) ? base.setTime(top) : base, top);
    if (!mergesIntoOne) return [...kept, ...metrics.map((metric) => merge(original.copy(), metric))];
    if (!dropsOriginal) return [metrics.reduce(merge, original)];
    if (takesTimes && !givesTime(metrics[0]!)) metrics[0]!.setTime(original);
    return [metrics.reduce(merge)];
  };
}
