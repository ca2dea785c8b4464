// A metric in a state file. What a release wrote must stay readable: only add to it.
import type { FieldType, FieldValue } from "../../../metric/layout.js";
import { Metric } from "../../../metric/metric.js";
import { restoredSeries, type SavedSeries, savedSeries } from "./series-memory.js";

/** Values are text because JSON has no NaN, infinity or 64-bit integer. */
export type SavedMetric = SavedSeries & {
  readonly fields: readonly (readonly [key: string, type: FieldType, value: string])[];
  readonly seconds: number;
  readonly nanos: number;
};

const READERS: Readonly<Record<FieldType, (text: string) => FieldValue>> = {
  float: Number,
  int: BigInt,
  uint: BigInt,
  bool: (text) => text === "true",
  string: String,
};

export function exactText(value: FieldValue): string {
  return Object.is(value, -0) ? "-0" : String(value);
}

export function savedMetric(metric: Metric): SavedMetric {
  const fields = metric.fields().map(({ key, type, value }) => [key, type, exactText(value)] as const);
  return { ...savedSeries(metric.series), fields, seconds: metric.seconds, nanos: metric.nanos };
}

export function restoredMetric(saved: SavedMetric): Metric {
  const { name, tags, fields, seconds, nanos } = saved;
  const isWellFormed =
    [name, ...tags.flat()].every((each) => typeof each === "string") && [seconds, nanos].every(Number.isSafeInteger);
  if (!isWellFormed) throw new Error("a saved metric is damaged");
  const metric = Metric.inSeries(restoredSeries(saved), saved);
  for (const [key, type, text] of fields) metric.setField(key, READERS[type](text), type);
  return metric;
}
