// What a metric's fields mean in OpenTelemetry's terms. Both Prometheus layouts are recognized.
import { parseGoFloat } from "../../../languages/go-number.js";
import type { Metric } from "../../../metric/metric.js";

export interface Scalar {
  readonly name: string;
  /** The field's position. */
  readonly index: number;
}

/** All of a histogram or summary, or in version 2 a piece of one. */
export interface DistributionPiece {
  readonly name: string;
  /** Untyped totals fit either. */
  readonly kind: "histogram" | "summary" | undefined;
  readonly boundTag: "le" | "quantile" | "none";
  readonly count?: number | undefined;
  readonly sum?: number | undefined;
  readonly parts: readonly (readonly [bound: number, value: number])[];
}

export type Reading = { readonly kind: "gauge" | "sum"; readonly scalars: Scalar[] } | DistributionPiece;

const START_FIELD = "start_time_unix_nano";

export function readMetric(metric: Metric): Reading {
  const numbers = new Map<string, number>();
  metric.values.forEach((value, index) => {
    if (typeof value === "number" || typeof value === "bigint") numbers.set(metric.layout.keyAt(index), index);
  });
  return metric.name === "prometheus" ? readSecondVersion(metric, numbers) : readFirstVersion(metric, numbers);
}

/** `numbers` gives the position of each numeric field. */
function readFirstVersion(metric: Metric, numbers: Map<string, number>): Reading {
  const { name, kind, layout } = metric;
  if (metric.tag("metric_type") === "timing") return scalars("gauge", numbers, `${name}_`);
  for (const key of ["gauge", "counter"] as const) {
    const index = numbers.get(key);
    if (index !== undefined && (kind === key || kind === "untyped"))
      return { kind: key === "gauge" ? key : "sum", scalars: [{ name, index }] };
  }
  const [count, sum] = [numbers.get("count"), numbers.get("sum")];
  const isDeclared = kind === "histogram" || kind === "summary";
  const looksLikeOne = kind === "untyped" && [count, sum].every((i) => i !== undefined && layout.typeAt(i) === "float");
  if (count === undefined || !(isDeclared || looksLikeOne))
    return scalars(kind === "counter" ? "sum" : "gauge", numbers, `${name}_`);
  const parts = Array.from(numbers, ([key, i]) => [parseGoFloat(key) ?? NaN, valueAt(metric, i)!] as const);
  return {
    name,
    kind: kind === "summary" ? kind : "histogram",
    boundTag: "none",
    count: valueAt(metric, count),
    sum: valueAt(metric, sum),
    parts: parts.filter(([bound]) => !Number.isNaN(bound)),
  };
}

function readSecondVersion(metric: Metric, numbers: Map<string, number>): Reading {
  const { kind } = metric;
  numbers.delete(START_FIELD);
  if (kind === "counter" || kind === "gauge") return scalars(kind === "gauge" ? kind : "sum", numbers, "");
  const piece = readPart(metric, numbers) ?? readTotals(metric, numbers);
  return piece ?? scalars("gauge", numbers, numbers.size === 1 ? "" : "prometheus_");
}

function readPart(metric: Metric, numbers: Map<string, number>): DistributionPiece | undefined {
  const boundTag = metric.tag("le") === undefined ? "quantile" : "le";
  const bound = parseGoFloat(metric.tag(boundTag) ?? "");
  if (bound === undefined || Number.isNaN(bound) || numbers.size !== 1) return undefined;
  const [key, index] = [...numbers][0]!;
  const parts = [[bound, valueAt(metric, index)!] as const];
  if (boundTag === "quantile") return { name: key, kind: "summary", boundTag, parts };
  return key.endsWith("_bucket")
    ? { name: key.slice(0, -"_bucket".length), kind: "histogram", boundTag, parts }
    : undefined;
}

function readTotals(metric: Metric, numbers: Map<string, number>): DistributionPiece | undefined {
  const name = [...numbers.keys()].find((key) => key.endsWith("_count"))?.slice(0, -"_count".length);
  if (name === undefined) return undefined;
  const [count, sum] = [valueAt(metric, numbers.get(`${name}_count`)), valueAt(metric, numbers.get(`${name}_sum`))];
  const kind = metric.kind === "histogram" || metric.kind === "summary" ? metric.kind : undefined;
  if (kind === undefined && (sum === undefined || numbers.size > 2)) return undefined;
  return { name, kind, boundTag: "none", count, sum, parts: [] };
}

function scalars(kind: "gauge" | "sum", numbers: Map<string, number>, prefix: string): Reading {
  return { kind, scalars: Array.from(numbers, ([key, index]) => ({ name: prefix + key, index })) };
}

function valueAt(metric: Metric, index: number | undefined): number | undefined {
  return index === undefined ? undefined : Number(metric.values[index]);
}
