import { rawOf } from "../../../languages/gjson/index.js";
import { formatGoFloat, parseGoBool, parseGoFloat, parseGoInt, parseGoUint } from "../../../languages/go-number.js";
import { type JsonDocument, JsonKind } from "../../../languages/json/index.js";
import { fitsInteger } from "../../../metric/integers.js";
import type { FieldType, FieldValue } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import { ParseError } from "../../../plugin/errors.js";
import { finiteNumber, longDigits } from "../../shared/json/numbers.js";

const FROM_TEXT = {
  int: parseGoInt,
  uint: parseGoUint,
  float: parseGoFloat,
  bool: parseGoBool,
  string: String,
} satisfies Record<FieldType, (text: string) => FieldValue | undefined>;

/** Undefined leaves a value with the type that JSON gave it. */
export type WantedType = FieldType | undefined;

export function wantedType(name: string): WantedType {
  return Object.hasOwn(FROM_TEXT, name) ? (name as FieldType) : undefined;
}

export function asText(document: JsonDocument, node: number): string {
  const kind = document.kind(node);
  if (kind === JsonKind.string) return document.string(node);
  if (kind !== JsonKind.number) return rawOf({ document, node });
  return longDigits(document, node) ?? formatGoFloat(finiteNumber(document, node), "g");
}

export function setField(metric: Metric, key: string, document: JsonDocument, node: number, type: WantedType): void {
  const kind = document.kind(node);
  if (type === "string" || (kind === JsonKind.string && type === undefined)) {
    metric.setField(key, asText(document, node), "string");
  } else if (kind === JsonKind.true || kind === JsonKind.false) {
    if (type === "int" || type === "uint") metric.setField(key, Number(kind === JsonKind.true), type);
    else metric.setField(key, kind === JsonKind.true, "bool");
  } else {
    const value = kind === JsonKind.string ? FROM_TEXT[type!](document.string(node)) : fromNumber(document, node, type);
    if (value === undefined)
      throw new ParseError(
        `cannot convert field ${JSON.stringify(key)} to type ${type}: ${document.raw(node).slice(0, 40)}`,
      );
    metric.setField(key, value, type ?? "float");
  }
}

function fromNumber(document: JsonDocument, node: number, type: WantedType): FieldValue | undefined {
  const value = finiteNumber(document, node);
  if (type === "bool") return value === 0 || value === 1 ? value === 1 : undefined;
  if (type !== "int" && type !== "uint") return value;
  const digits = longDigits(document, node);
  const whole = digits === undefined ? Math.trunc(value) : BigInt(digits);
  if (typeof whole === "number" && Number.isSafeInteger(whole) && whole >= 0) return whole;
  return fitsInteger(whole, type) ? whole : undefined;
}
