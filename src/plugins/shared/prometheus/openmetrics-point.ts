import type { MetricKind } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { Distribution, type MetricBuilder } from "./metric-builder.js";

export const MEASUREMENT = "openmetric";

/** In the order of their numbers in the protobuf form. */
export const FAMILY_TYPES = [
  "unknown",
  "gauge",
  "counter",
  "stateset",
  "info",
  "histogram",
  "gaugehistogram",
  "summary",
] as const;

export type FamilyType = (typeof FAMILY_TYPES)[number];

export function kindOf(type: FamilyType): MetricKind {
  if (type === "gaugehistogram") return "histogram";
  return type === "unknown" || type === "stateset" || type === "info" ? "untyped" : type;
}

/** All that one member of an OpenMetrics family says at one time. The family's type decides which parts count. */
export class Point extends Distribution {
  readonly states: [name: string, isOn: boolean][] = [];
  value = NaN;

  emit(family: MetricBuilder, type: FamilyType, series: Series, time: Timestamp): void {
    if (type === "stateset") family.states(series, this.states, time);
    else if (type === "info") family.info(series, time);
    else if (family.boundLabel === undefined) family.scalar(series, this.value, time);
    else family.distribution(series, this, time);
  }
}
