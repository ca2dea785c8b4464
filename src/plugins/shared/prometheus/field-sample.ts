import { parseGoFloat } from "../../../languages/go-number.js";
import type { Metric } from "../../../metric/metric.js";
import { boundTagOf } from "./naming.js";

/** What a field means to Prometheus. Only a bucket or quantile has a `bound`. */
export interface FieldSample {
  readonly part: "value" | "sum" | "count" | "bucket" | "quantile";
  readonly value: number;
  readonly bound: number;
}

/** The sample that a metric's field gives, or why it gives none. */
export function sampleOfField(metric: Metric, index: number): FieldSample | string {
  const field = metric.values[index]!;
  if (typeof field === "string") return "it is a string";
  const part = partOf(metric, metric.layout.keyAt(index));
  if (part === undefined) return "a histogram's field must end in _bucket, _sum or _count";
  const isCount = part === "count" || part === "bucket";
  if (typeof field === "boolean" && (isCount || part === "sum")) return "it is a boolean";
  if (isCount && !(Number(field) >= 0)) return "it is no count";
  const value = isCount ? Math.trunc(Number(field)) : Number(field);
  if (part !== "bucket" && part !== "quantile") return { part, value, bound: NaN };
  const tag = boundTagOf(metric.kind)!;
  const bound = parseGoFloat(metric.tag(tag) ?? "");
  return bound === undefined ? `it needs a number in the tag "${tag}"` : { part, value, bound };
}

function partOf({ kind }: Metric, key: string): FieldSample["part"] | undefined {
  if (kind !== "histogram" && kind !== "summary") return "value";
  if (key.endsWith("_sum")) return "sum";
  if (key.endsWith("_count")) return "count";
  if (kind === "summary") return "quantile";
  return key.endsWith("_bucket") ? "bucket" : undefined;
}
