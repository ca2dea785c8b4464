import { formatGoFloat, parseGoFloat } from "../../../languages/go-number.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { ParseError } from "../../../plugin/errors.js";

/** Go prints whole numbers below this without an exponent. */
const PLAIN_LIMIT = 1e6;

/** A value, bucket bound or quantile as Prometheus spells it: `0.25`, `1e+06`, `+Inf`. */
export function formatNumber(value: number): string {
  if (value > 0 && value < PLAIN_LIMIT && Number.isInteger(value)) return String(value);
  return formatGoFloat(value, "g", -1);
}

/** Go's float syntax without hexadecimal exponents and underscores. `what` names the number in the error. */
export function readNumber(text: string, what: string): number {
  const value = /[pP_]/.test(text) ? undefined : parseGoFloat(text);
  if (value === undefined) throw new ParseError(text === "" ? `the ${what} is missing` : `the ${what} is not a number`);
  return value;
}

export function timeOfMillis(millis: number): Timestamp {
  const seconds = Math.floor(millis / 1000);
  const nanos = ((((millis % 1000) + 1000) % 1000) * 1e6) | 0;
  return { seconds: seconds === (seconds | 0) ? seconds | 0 : seconds, nanos };
}

/** Whole milliseconds, cut towards 1970. */
export function millisOf({ seconds, nanos }: Timestamp): number {
  return seconds * 1000 + (seconds < 0 ? Math.ceil(nanos / 1e6) : Math.floor(nanos / 1e6));
}
