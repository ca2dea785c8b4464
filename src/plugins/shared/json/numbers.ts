import { isIntegerText, type JsonDocument } from "../../../languages/json/index.js";
import { ParseError } from "../../../plugin/errors.js";

export function finiteNumber(document: JsonDocument, node: number): number {
  const value = document.number(node);
  if (Number.isFinite(value)) return value;
  throw new ParseError(`the number ${document.raw(node).slice(0, 40)} is too large for a float`);
}

/** The digits of an integer that is too long for a float to be sure to keep them. */
export function longDigits(document: JsonDocument, node: number): string | undefined {
  if (Math.abs(document.number(node)) <= Number.MAX_SAFE_INTEGER) return undefined;
  const raw = document.raw(node);
  return isIntegerText(raw) ? raw : undefined;
}
