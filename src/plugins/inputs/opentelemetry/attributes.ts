import { formatJsonFloat, quoteJson } from "../../../languages/go-json.js";
import { formatGoFloat } from "../../../languages/go-number.js";
import { compareUtf8 } from "../../../metric/text-order.js";
import type { AnyValue, KeyValue } from "../../shared/opentelemetry/messages.js";

/** Sets a tag for each attribute that has a key. */
export function setAttributes(tags: Map<string, string>, attributes: readonly KeyValue[] = []): Map<string, string> {
  for (const { key = "", value = {} } of attributes) if (key !== "") tags.set(key, textOf(value));
  return tags;
}

/** Lists and maps become JSON. */
function textOf(value: AnyValue): string {
  const { stringValue, bytesValue, doubleValue } = value;
  if (doubleValue !== undefined && !Number.isFinite(doubleValue)) return formatGoFloat(doubleValue, "g");
  return stringValue ?? bytesValue ?? (Object.keys(value).length === 0 ? "" : jsonOf(value));
}

function jsonOf({ stringValue, bytesValue, doubleValue, arrayValue, kvlistValue, ...plain }: AnyValue): string {
  const text = stringValue ?? bytesValue;
  if (text !== undefined) return quoteJson(text, true);
  if (doubleValue !== undefined) return Number.isFinite(doubleValue) ? formatJsonFloat(doubleValue) : "null";
  if (arrayValue !== undefined) return `[${(arrayValue.values ?? []).map(jsonOf).join(",")}]`;
  if (kvlistValue === undefined) return String(plain.intValue ?? plain.boolValue ?? null);
  const members = new Map(kvlistValue.values?.map(({ key = "", value = {} }) => [key, jsonOf(value)]));
  const keys = [...members.keys()].sort(compareUtf8);
  return `{${keys.map((key) => `${quoteJson(key, true)}:${members.get(key)}`).join(",")}}`;
}
