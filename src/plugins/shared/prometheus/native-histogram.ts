import type { FieldType } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";

export interface Span {
  readonly offset: number;
  readonly length: number;
}

/** The buckets on one side of zero: runs of consecutive indexes, and a count for each index. */
export interface Side {
  readonly spans: Span[];
  readonly counts: number[];
}

export interface NativeHistogram {
  count: number;
  sum: number;
  schema: number;
  resetHint: number;
  zeroThreshold: number;
  zeroCount: number;
  readonly positive: Side;
  readonly negative: Side;
  readonly customBounds: number[];
}

const SIDES = ["positive", "negative"] as const;

const CUSTOM_SCHEMA = -53;
const COARSEST_SCHEMA = -4;
/** The growth from bucket to bucket in schemas 1 to 8, rounded as Prometheus has it: bounds become field names. */
const GROWTH = [
  1.414213562373095, 1.189207115002721, 1.0905077326652577, 1.0442737824274138, 1.0218971486541166, 1.0108892860517005,
  1.0054299011128027, 1.0027112750502025,
];

/** For each schema from 0, the bounds from 0.5 up to 1. Each reuses those of the one before. */
const FRACTIONS = GROWTH.reduce(
  (all, growth) => [...all, all.at(-1)!.flatMap((bound) => [bound, bound * growth])],
  [[0.5]],
);

export function emptyHistogram(): NativeHistogram {
  const [positive, negative] = [
    { spans: [], counts: [] },
    { spans: [], counts: [] },
  ];
  return {
    count: 0,
    sum: 0,
    schema: 0,
    resetHint: 0,
    zeroThreshold: 0,
    zeroCount: 0,
    positive,
    negative,
    customBounds: [],
  };
}

export function isKnownSchema(schema: number): boolean {
  return schema === CUSTOM_SCHEMA || (schema >= COARSEST_SCHEMA && schema <= GROWTH.length);
}

function upperBound({ schema, customBounds }: NativeHistogram, index: number): number {
  if (schema === CUSTOM_SCHEMA) return index < 0 ? -Infinity : (customBounds[index] ?? Infinity);
  const exponent = schema < 0 ? index * 2 ** -schema : index >> schema;
  const factor = schema < 0 ? 1 : 2 * FRACTIONS[schema]![index & ((1 << schema) - 1)]!;
  // The last finite bucket ends at the largest double.
  return exponent === 1024 && factor === 1 ? Number.MAX_VALUE : factor * 2 ** exponent;
}

function indexedCounts({ spans, counts }: Side): [index: number, count: number][] {
  const result: [number, number][] = [];
  let index = 0;
  for (const { offset, length } of spans) {
    index += offset;
    for (let i = 0; i < length && result.length < counts.length; i++) result.push([index++, counts[result.length]!]);
  }
  return result;
}

/** The buckets from the most negative up, each with the count of all so far. */
export function cumulativeBuckets(histogram: NativeHistogram): [bound: number, count: number][] {
  const { zeroThreshold, zeroCount } = histogram;
  const buckets: [number, number][] = [];
  let total = 0;
  for (const [index, count] of indexedCounts(histogram.negative).toReversed())
    buckets.push([-Math.max(upperBound(histogram, index - 1), zeroThreshold), (total += count)]);
  if (zeroCount > 0) buckets.push([zeroThreshold, (total += zeroCount)]);
  for (const [index, count] of indexedCounts(histogram.positive))
    buckets.push([upperBound(histogram, index), (total += count)]);
  return buckets;
}

/** Sets the fields from which `histogramOfFields` can build the histogram again. */
export function setHistogramFields(metric: Metric, histogram: NativeHistogram): void {
  metric
    .setField("counter_reset_hint", histogram.resetHint, "uint")
    .setField("schema", histogram.schema, "int")
    .setFields({ zero_threshold: histogram.zeroThreshold, zero_count: histogram.zeroCount })
    .setFields({ count: histogram.count, sum: histogram.sum });
  for (const side of SIDES) {
    histogram[side].spans.forEach(({ offset, length }, i) =>
      metric.setField(`${side}_span_${i}_offset`, offset, "int").setField(`${side}_span_${i}_length`, length, "uint"),
    );
    histogram[side].counts.forEach((count, i) => metric.setField(`${side}_bucket_${i}`, count));
  }
}

/** Undefined unless the metric's fields make a valid native histogram. */
export function histogramOfFields(metric: Metric): NativeHistogram | undefined {
  const has = (key: string, type: FieldType): boolean => metric.fieldType(key) === type;
  const read = (key: string): number => Number(metric.field(key));
  if (!has("schema", "int") || !has("counter_reset_hint", "uint")) return undefined;
  if (!["count", "sum", "zero_threshold", "zero_count"].every((key) => has(key, "float"))) return undefined;
  const histogram: NativeHistogram = {
    ...emptyHistogram(),
    count: read("count"),
    sum: read("sum"),
    schema: read("schema"),
    resetHint: read("counter_reset_hint") & 0xff,
    zeroThreshold: read("zero_threshold"),
    zeroCount: read("zero_count"),
  };
  for (const side of SIDES) {
    const { spans, counts } = histogram[side];
    for (let i = 0; has(`${side}_span_${i}_offset`, "int") && has(`${side}_span_${i}_length`, "uint"); i++)
      spans.push({ offset: read(`${side}_span_${i}_offset`) | 0, length: read(`${side}_span_${i}_length`) >>> 0 });
    for (let i = 0; has(`${side}_bucket_${i}`, "float"); i++) counts.push(read(`${side}_bucket_${i}`));
  }
  return isValid(histogram) ? histogram : undefined;
}

function isValid({ schema, count, zeroCount, positive, negative }: NativeHistogram): boolean {
  const isConsistent = ({ spans, counts }: Side): boolean =>
    spans.every(({ offset }, i) => i === 0 || offset >= 0) &&
    spans.reduce((sum, { length }) => sum + length, 0) === counts.length &&
    !counts.some((each) => each < 0);
  // Custom bounds are not kept in fields of their own, so such a histogram cannot be built again.
  if (schema === CUSTOM_SCHEMA || !isKnownSchema(schema) || count < 0 || zeroCount < 0) return false;
  return isConsistent(positive) && isConsistent(negative);
}
