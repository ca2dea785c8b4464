import { formatMetric } from "../line-protocol/encoder.js";
import type { Field, Metric } from "../metric/metric.js";
import { toNanos } from "../metric/timestamp.js";
import { redact } from "../plugin/secret.js";
import type { Change } from "./trace-types.js";

/** Line protocol, or for a metric that has no such form, its parts. */
export function showMetric(metric: Metric): string {
  try {
    return formatMetric(metric);
  } catch {
    return partsOf(metric).join(", ");
  }
}

/** A copy to show. Once line protocol has escaped a secret's spaces or quotes, `redact` would not find it. */
export function withoutSecrets(metric: Metric): Metric {
  const copy = metric.copy();
  for (const [key, value] of metric.tags()) copy.setTag(key, redact(value));
  for (const { key, value } of metric.fields()) if (typeof value === "string") copy.setField(key, redact(value));
  return copy;
}

/** What became of the parts of one metric, or if there are more on either side, of whole lines. */
export function diffMetrics(before: readonly Metric[], after: readonly Metric[]): Change[] {
  const isPair = before.length === 1 && after.length === 1;
  return isPair
    ? diffTexts(partsOf(before[0]!), partsOf(after[0]!))
    : diffTexts(before.map(showMetric), after.map(showMetric));
}

/** Order does not count, but repeats do. */
export function diffTexts(before: readonly string[], after: readonly string[]): Change[] {
  const added = [...after];
  const removed = before.filter((text) => !added.includes(text) || added.splice(added.indexOf(text), 1).length === 0);
  return [
    ...removed.map((text): Change => ({ sign: "-", text })),
    ...added.map((text): Change => ({ sign: "+", text })),
  ];
}

function partsOf(metric: Metric): string[] {
  return [
    `name ${metric.name}`,
    ...metric.tags().map(([key, value]) => `tag ${key}=${value}`),
    ...metric.fields().map((field) => `field ${field.key}=${showValue(field)}`),
    `time ${toNanos(metric)}`,
  ];
}

function showValue({ type, value }: Field): string {
  return type === "string"
    ? JSON.stringify(value)
    : `${String(value)}${type === "int" ? "i" : type === "uint" ? "u" : ""}`;
}
