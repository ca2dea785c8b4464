import { parseGoFloat } from "../../../languages/go-number.js";
import { fitsInteger, MAX_INT64, MAX_UINT64, MIN_INT64, narrowInteger } from "../../../metric/integers.js";
import type { FieldValue } from "../../../metric/layout.js";
import type { TomlValue } from "../../../plugin/option-types.js";

export type IntegerType = "int" | "uint";

const BASE64 = /^[A-Za-z\d+/]*={0,2}$/;

/** Booleans count as 1 and 0, and text if it spells a number. */
export function numberOf(value: FieldValue): number | undefined {
  if (typeof value === "number") return value;
  return typeof value === "string" ? parseGoFloat(value) : Number(value);
}

export function roundHalfAway(value: number): number {
  return value < 0 ? -Math.round(-value) : Math.round(value);
}

/** The nearest value of the type to a whole or infinite number, in the form that a metric stores. */
export function clampInteger(value: number | bigint, type: IntegerType): number | bigint {
  if (type === "uint" && value < 0) return 0;
  // Adding zero turns -0 into 0.
  if (typeof value === "number" && Number.isSafeInteger(value)) return value + 0;
  if (fitsInteger(value, type)) return narrowInteger(BigInt(value));
  if (value < 0) return MIN_INT64;
  return type === "int" ? MAX_INT64 : MAX_UINT64;
}

/** Standard, padded base64, in which line ends may stand anywhere. */
export function decodeBase64(text: string): Buffer | undefined {
  const bare = text.replaceAll(/[\r\n]/g, "");
  return bare.length % 4 === 0 && BASE64.test(bare) ? Buffer.from(bare, "base64") : undefined;
}

/** For `.map` on an option whose value goes into a field. A bigint stands for an int, a number for a float. */
export function fieldLiteral(value: TomlValue | undefined): FieldValue {
  if (value === undefined || typeof value === "object")
    throw new Error("a field can hold only a string, a number or a boolean");
  if (typeof value === "bigint" && !fitsInteger(value, "int")) throw new Error(`${value} does not fit 64 bits`);
  return value;
}
