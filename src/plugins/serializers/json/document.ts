import { unmarshalJson } from "../../../languages/go-json.js";
import type { GoValue } from "../../../languages/go-value.js";
import type { FieldValue } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import type { Logger } from "../../../plugin/context.js";
import { isFiniteField } from "../../shared/serializer/fields.js";

export interface DocumentStyle {
  readonly log: Logger;
  readonly timeOf: (metric: Metric) => FieldValue;
  readonly isNested: (key: string) => boolean;
}

/** Undefined if the text is not JSON. */
export function nestedValue(text: string): GoValue {
  try {
    return unmarshalJson(text, { keepsIntegers: true });
  } catch {
    return undefined;
  }
}

/** The metric as a transformation sees it. */
export function documentOf(metric: Metric, { log, timeOf, isNested }: DocumentStyle): GoValue {
  const fields = new Map<string, GoValue>();
  metric.layout.keys.forEach((key, index) => {
    if (!isFiniteField(metric, index, log)) return;
    const value = metric.values[index];
    const nested = typeof value === "string" && isNested(key) ? nestedValue(value) : undefined;
    fields.set(key, nested === undefined ? value : nested);
  });
  return new Map<string, GoValue>()
    .set("fields", fields)
    .set("name", metric.name)
    .set("tags", new Map(metric.tags()))
    .set("timestamp", timeOf(metric));
}
