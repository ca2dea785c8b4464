// Each conversion gives undefined for a value that has no form in its type.
import { parseGoBool, parseGoFloat, parseGoInt, parseGoUint } from "../../../languages/go-number.js";
import type { FieldType, FieldValue } from "../../../metric/layout.js";
import {
  clampInteger,
  decodeBase64,
  type IntegerType,
  numberOf,
  roundHalfAway,
} from "../../shared/processor/values.js";
import { fieldText } from "../../shared/serializer/print.js";

export interface Conversion {
  readonly type: FieldType;
  readonly convert: (value: FieldValue) => FieldValue | undefined;
}

/** Digits may be grouped by single underscores. */
const HEX_INTEGER = /^0x(?!.*__)[\da-fA-F_]*[\da-fA-F]$/;

function toInteger(value: FieldValue, type: IntegerType): number | bigint | undefined {
  if (typeof value === "bigint") return clampInteger(value, type);
  if (typeof value === "string") {
    const parse = type === "int" ? parseGoInt : parseGoUint;
    const exact = value.startsWith("0x") ? parse(value.slice(2), 16) : parse(value);
    if (exact !== undefined) return exact;
  }
  const number = numberOf(value);
  return number === undefined || Number.isNaN(number) ? undefined : clampInteger(roundHalfAway(number), type);
}

function toFloat(value: FieldValue): number | undefined {
  if (typeof value !== "string") return Number(value);
  if (!value.startsWith("0x")) return parseGoFloat(value);
  return HEX_INTEGER.test(value) ? Number(value.replaceAll("_", "")) : undefined;
}

function toBoolean(value: FieldValue): boolean | undefined {
  return typeof value === "string" ? parseGoBool(value) : Number(value) > 0;
}

function fromFloat32Bits(value: FieldValue): number | undefined {
  const bytes = typeof value === "string" ? decodeBase64(value) : undefined;
  return bytes?.length === 4 ? bytes.readFloatBE() : undefined;
}

export const CONVERSIONS = {
  string: { type: "string", convert: fieldText },
  integer: { type: "int", convert: (value) => toInteger(value, "int") },
  unsigned: { type: "uint", convert: (value) => toInteger(value, "uint") },
  boolean: { type: "bool", convert: toBoolean },
  float: { type: "float", convert: toFloat },
  base64_ieee_float32: { type: "float", convert: fromFloat32Bits },
} as const satisfies Record<string, Conversion>;
