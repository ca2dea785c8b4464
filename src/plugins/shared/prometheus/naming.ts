import type { Metric, MetricKind } from "../../../metric/metric.js";
import { compareUtf8 } from "../../../metric/text-order.js";

/** "legacy" keeps to ASCII letters, digits and underscores; "utf8" takes any name. */
export type Sanitization = "legacy" | "utf8";
export type NameKind = "metric" | "label";

export interface Label {
  readonly name: string;
  readonly value: string;
}

const LEGACY = { metric: /^[a-zA-Z_:][\w:]*$/, label: /^[a-zA-Z_]\w*$/ };
const FORBIDDEN = { metric: /^\d|[^\w:]/gu, label: /^\d|\W/gu };

/** Turns each character that a legacy name cannot have into an underscore. */
export function escapeName(name: string, kind: NameKind): string {
  return LEGACY[kind].test(name) ? name : name.replace(FORBIDDEN[kind], "_");
}

/** Empty if nothing is left of the name. */
export function sanitizeName(name: string, kind: NameKind, mode: Sanitization): string {
  if (mode === "utf8" || LEGACY[kind].test(name)) return name;
  const escaped = escapeName(name, kind);
  let [start, end] = [0, escaped.length];
  while (escaped[start] === "_") start++;
  while (end > start && escaped[end - 1] === "_") end--;
  return escaped.slice(start, end);
}

/** The tag that tells apart the metrics of one histogram or summary. */
export function boundTagOf(kind: MetricKind): "le" | "quantile" | undefined {
  if (kind === "histogram") return "le";
  return kind === "summary" ? "quantile" : undefined;
}

/** The family that a field belongs to, or "" if it cannot have one. */
export function familyName(metric: Metric, fieldKey: string, mode: Sanitization): string {
  const stem = boundTagOf(metric.kind) === undefined ? fieldKey : fieldKey.replace(/_(?:bucket|sum|count)$/, "");
  return sanitizeName(metric.name === "prometheus" ? stem : `${metric.name}_${stem}`, "metric", mode);
}

/** The tags in their order, or sorted anew with the string fields. Of two with one name, the first stays. */
export function labelsOf(metric: Metric, mode: Sanitization, withStrings: boolean): Label[] {
  const labels: Label[] = [];
  const names = new Set([""]);
  const add = (key: string, value: string): void => {
    const name = sanitizeName(key, "label", mode);
    if (!names.has(name)) labels.push({ name, value });
    names.add(name);
  };
  const boundTag = boundTagOf(metric.kind);
  const { tagKeys, tagValues } = metric.series;
  for (let i = 0; i < tagKeys.length; i++) if (tagKeys[i] !== boundTag) add(tagKeys[i]!, tagValues[i]!);
  if (!withStrings) return labels;
  const tagCount = labels.length;
  metric.values.forEach((value, i) => typeof value === "string" && add(metric.layout.keyAt(i), value));
  return labels.length > tagCount ? sortLabels(labels) : labels;
}

export function sortLabels(labels: readonly Label[]): Label[] {
  return labels.toSorted((a, b) => compareUtf8(a.name, b.name));
}

/** Equal for equal labels and for no others. */
export function labelsKey(labels: readonly Label[]): string {
  let key = "";
  for (const { name, value } of labels) key += `${name.length}:${name}${value.length}:${value}`;
  return key;
}

/** Fewer labels come first. */
export function compareLabels(a: readonly Label[], b: readonly Label[]): number {
  let order = a.length - b.length;
  for (let i = 0; order === 0 && i < a.length; i++)
    order = compareUtf8(a[i]!.name, b[i]!.name) || compareUtf8(a[i]!.value, b[i]!.value);
  return order;
}
