import { fitsNanos, fromNanos, type Timestamp } from "../../metric/timestamp.js";
import { compactSeconds, TimeError } from "./layout.js";

export type UnixFormat = "unix" | "unix_ms" | "unix_us" | "unix_ns";

/** How many digits of a count in each unit lie below the second. */
const SUBSECOND_DIGITS = { unix: 0, unix_ms: 3, unix_us: 6, unix_ns: 9 } as const;
const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?$/i;
const PREFIXED = /^0(?:x[\da-f]+|o[0-7]+|b[01]+)$/i;
const MAX_LENGTH = 400;
/** Enough that rounding the last one never reaches the nanoseconds. */
const EXACT_DECIMALS = 60;
const ZERO = 0x30;

export function isUnixFormat(format: string): format is UnixFormat {
  return Object.hasOwn(SUBSECOND_DIGITS, format);
}

/**
 * Reads a count since 1970 exactly, rounding down to nanoseconds. In text, spaces and whichever of "," and "."
 * is not among `decimalSeparators` group the thousands. A float counts with its binary value, as in
 * Telegraf, so a parser should pass the text of a number with a fraction.
 */
export function parseUnixTime(
  value: string | number | bigint,
  format: UnixFormat,
  decimalSeparators: readonly string[] = [",", "."],
): Timestamp {
  const shift = SUBSECOND_DIGITS[format];
  let time: Timestamp | undefined;
  if (typeof value === "number" && shift === 0 && Number.isInteger(value)) {
    time = { seconds: compactSeconds(value), nanos: 0 };
  } else if (typeof value === "string") {
    time =
      readPlain(value, shift, decimalSeparators.includes(".")) ?? readAny(normalize(value, decimalSeparators), shift);
  } else {
    const text =
      typeof value === "bigint" || Number.isSafeInteger(value) ? String(value) : value.toFixed(EXACT_DECIMALS);
    time = readPlain(text, shift, true) ?? readAny(text, shift);
  }
  if (time === undefined) throw new TimeError(value, format, "it is not a number");
  if (!fitsNanos(time))
    throw new TimeError(value, format, "it lies outside the years 1677 to 2262; is the unit right?");
  return time;
}

/** Digits with at most one point, read without a bigint. */
function readPlain(text: string, shift: number, allowsPoint: boolean): Timestamp | undefined {
  const point = allowsPoint ? text.indexOf(".") : -1;
  const wholeDigits = point < 0 ? text.length : point;
  if (wholeDigits === 0 || wholeDigits < shift) return undefined;
  let seconds = 0;
  let nanos = 0;
  let places = 0;
  for (let at = 0; at < text.length; at++) {
    if (at === point) continue;
    const digit = text.charCodeAt(at) - ZERO;
    if (digit < 0 || digit > 9) return undefined;
    if (at < wholeDigits - shift) seconds = seconds * 10 + digit;
    else if (places++ < 9) nanos = nanos * 10 + digit;
  }
  for (; places < 9; places++) nanos *= 10;
  return { seconds: compactSeconds(seconds), nanos: nanos | 0 };
}

function normalize(text: string, decimalSeparators: readonly string[]): string {
  const bare = text.replaceAll(/[ ,.]/g, (mark) => (decimalSeparators.includes(mark) ? mark : ""));
  const separator = decimalSeparators.find((each) => bare.includes(each));
  return (separator === undefined ? bare : bare.replace(separator, ".")).replaceAll(/(?<=\d)_(?=\d)/g, "");
}

function readAny(text: string, shift: number): Timestamp | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  const parts = DECIMAL.exec(PREFIXED.test(text) ? BigInt(text).toString() : text);
  if (parts === null) return undefined;
  const [, sign = "", whole = "", fraction = "", exponent = "0"] = parts;
  const power = Math.max(-2 * MAX_LENGTH, Math.min(MAX_LENGTH, Number(exponent) - fraction.length + 9 - shift));
  const digits = BigInt(sign + whole + fraction);
  const scale = 10n ** BigInt(Math.abs(power));
  const { seconds, nanos } = fromNanos(
    power >= 0 ? digits * scale : (digits < 0n ? digits - scale + 1n : digits) / scale,
  );
  return { seconds: compactSeconds(seconds), nanos: nanos | 0 };
}
