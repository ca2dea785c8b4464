import { Snippet } from "../../../line-protocol/byte-writer.js";
import type { Layout } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import { compareUtf8 } from "../../../metric/text-order.js";
import type { Logger } from "../../../plugin/context.js";

/** A field's position, and the bytes that go before its value. */
export interface LabelledField {
  readonly index: number;
  readonly label: Snippet;
}

/** The positions of the numbers and booleans. */
export function numericIndexes(layout: Layout): number[] {
  return layout.keys.map((_, i) => i).filter((i) => layout.typeAt(i) !== "string");
}

export function indexesByKey(layout: Layout): number[] {
  return layout.keys.map((_, i) => i).sort((a, b) => compareUtf8(layout.keyAt(a), layout.keyAt(b)));
}

export function labelFields(
  layout: Layout,
  indexes: readonly number[],
  label: (key: string) => string,
): LabelledField[] {
  return indexes.map((index) => ({ index, label: Snippet.of(label(layout.keyAt(index))) }));
}

/** False, with a warning, for NaN and the infinities. */
export function isFiniteField(metric: Metric, index: number, log: Logger): boolean {
  const value = metric.values[index];
  if (typeof value !== "number" || Number.isFinite(value)) return true;
  const key = metric.layout.keyAt(index);
  log.warnOnce(`skipped ${key}`, `Field "${key}" of "${metric.name}" is left out: it is ${value}`);
  return false;
}
