import type { Metric } from "../../../metric/metric.js";
import { ParseError } from "../../../plugin/errors.js";

const MAX_PRODUCT_METRICS = 1_000_000;
const MAX_COPIED_VALUES = 50_000_000;

/** The document is refused whole, even from a depth where other failures cost only one value. */
export class ProductLimitError extends ParseError {}

/** Combines the metrics of one document, and refuses it before the combinations get out of hand. */
export class Combiner {
  private productMetrics = 0;
  private copiedValues = 0;

  /** Every pairing of the two. It has the time of the first, and the second wins where they share a key. */
  product(firsts: Metric[], seconds: Metric[]): Metric[] {
    if (firsts.length === 0 || seconds.length === 0) return firsts.length === 0 ? seconds : firsts;
    if (seconds.length === 1) return this.overlayAll(firsts, seconds[0]!);
    if (firsts.length > 1) this.productMetrics += firsts.length * seconds.length;
    if (this.productMetrics > MAX_PRODUCT_METRICS)
      throw new ProductLimitError(
        `arrays of ${seconds.length} and ${firsts.length} multiply to more than ${MAX_PRODUCT_METRICS} metrics; read each in an object or a section of its own`,
      );
    this.charge(totalSize(firsts) * seconds.length + totalSize(seconds) * firsts.length);
    return firsts.flatMap((first) => seconds.map((second) => overlay(first.copy(), second)));
  }

  /** Sets all the tags and fields of `source` in each of the targets. */
  overlayAll(targets: Metric[], source: Metric): Metric[] {
    this.charge(targets.length * sizeOf(source));
    for (const target of targets) overlay(target, source);
    return targets;
  }

  charge(values: number): void {
    this.copiedValues += values;
    if (this.copiedValues > MAX_COPIED_VALUES)
      throw new ProductLimitError(`expanding the arrays repeats more than ${MAX_COPIED_VALUES} values`);
  }
}

function sizeOf(metric: Metric): number {
  return metric.values.length + metric.series.tagKeys.length;
}

function totalSize(metrics: readonly Metric[]): number {
  return metrics.reduce((total, metric) => total + sizeOf(metric), 0);
}

function overlay(target: Metric, { layout, values, series }: Metric): Metric {
  for (let i = 0; i < values.length; i++) target.setField(layout.keyAt(i), values[i]!, layout.typeAt(i));
  for (let i = 0; i < series.tagKeys.length; i++) target.setTag(series.tagKeys[i]!, series.tagValues[i]!);
  return target;
}
