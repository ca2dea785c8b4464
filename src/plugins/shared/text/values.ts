import { parseGoBool, parseGoFloat, parseGoInt } from "../../../languages/go-number.js";
import type { Metric } from "../../../metric/metric.js";
import { detach } from "../../../metric/series.js";
import { ParseError } from "../../../plugin/errors.js";

/** The most tags and fields together that one line or message of a plain-text format may give. */
export const MAX_PAIRS = 100_000;

export function checkPairCount(count: number): void {
  if (count > MAX_PAIRS) throw new ParseError(`there are more than ${MAX_PAIRS} tags and fields`);
}

/** Sets the field as the first of int, float, bool and string that the text can be. */
export function setGuessedField(metric: Metric, key: string, text: string): void {
  const integer = parseGoInt(text);
  if (integer === undefined) metric.setField(key, parseGoFloat(text) ?? parseGoBool(text) ?? detach(text));
  else metric.setField(key, integer, "int");
}

/** The start of a value, in quotes, for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

export function requireFloat(text: string): number {
  const value = parseGoFloat(text);
  if (value === undefined) throw new ParseError(`the value ${quoted(text)} is not a number`);
  return value;
}
