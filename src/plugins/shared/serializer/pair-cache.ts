import type { Layout } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";

/** Roughly in bytes of output. When it is used up the cache starts anew. */
const BUDGET = 32 * 1024 * 1024;
const OVERHEAD_PER_FIELD = 64;

/** Like `ShapeCache`, for work that depends on a series and a layout together. */
export class PairCache<T extends object> {
  private readonly compute: (series: Series, layout: Layout) => T;
  private readonly known = new Map<Layout, Map<Series, T>>();
  private spent = 0;

  constructor(compute: (series: Series, layout: Layout) => T) {
    this.compute = compute;
  }

  get({ series, layout }: Metric): T {
    return this.known.get(layout)?.get(series) ?? this.learn(series, layout);
  }

  private learn(series: Series, layout: Layout): T {
    const value = this.compute(series, layout);
    if (!series.isHot) return value;
    if (this.spent > BUDGET) {
      this.known.clear();
      this.spent = 0;
    }
    const perField = series.key.length + OVERHEAD_PER_FIELD;
    this.spent += layout.keys.reduce((sum, key) => sum + key.length + perField, perField);
    this.known.set(layout, (this.known.get(layout) ?? new Map<Series, T>()).set(series, value));
    return value;
  }
}
