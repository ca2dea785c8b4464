import { fitsInteger, narrowInteger } from "../metric/integers.js";
import type { FieldType, FieldValue } from "../metric/layout.js";
import { unescapeString } from "./escape.js";
import { EXACT_DIGITS, POWERS_OF_TEN, readLongDecimal } from "./long-decimal.js";
import { BACKSLASH, COMMA, Flaw, isWhiteSpace, NEWLINE, QUOTE } from "./syntax.js";

const ZERO = 0x30;
const MINUS = 0x2d;
const POINT = 0x2e;
const FLOAT_WITH_EXPONENT = /^-?(?:\d+(?:\.\d*)?|\.\d+)[eE][-+]?\d+$/;
const BOOLEANS = new Map<string, boolean>([
  ...["t", "T", "true", "True", "TRUE"].map((word) => [word, true] as const),
  ...["f", "F", "false", "False", "FALSE"].map((word) => [word, false] as const),
]);
/** "true" and "fals" as little-endian words. */
const TRUE_WORD = 0x65757274;
const FALS_WORD = 0x736c6166;
const SHORT_STRING = 12;

export const UNCLOSED_STRING = "the string has no closing quote";

function endsValue(byte: number): boolean {
  return byte === COMMA || isWhiteSpace(byte);
}

/** Reads field values. The bytes must end in a newline at `limit - 1`, with slack behind it. */
export class ValueScanner {
  /** The type of the last value, and where it ended. */
  type: FieldType = "float";
  end = 0;
  /** Newlines passed inside strings; the caller resets it. */
  newlines = 0;
  private readonly upstream: boolean;

  constructor(upstream: boolean) {
    this.upstream = upstream;
  }

  /** Stores the value at `start` in `values[index]`, which spares a double its box. */
  scan(
    bytes: Buffer,
    view: DataView,
    start: number,
    limit: number,
    values: FieldValue[],
    index: number,
  ): Flaw | undefined {
    let at = start;
    let byte = bytes[at]!;
    if (byte === QUOTE) return this.scanString(bytes, start, limit, values, index);
    const negative = byte === MINUS;
    if (negative) byte = bytes[++at]!;

    const firstDigit = at;
    let mantissa = 0;
    for (; byte >= ZERO && byte <= ZERO + 9; byte = bytes[++at]!) mantissa = mantissa * 10 + (byte - ZERO);
    let digits = at - firstDigit;

    if ((byte === 0x69 || byte === 0x75) && digits > 0 && endsValue(bytes[at + 1]!)) {
      const type = byte === 0x69 ? "int" : "uint";
      this.type = type;
      this.end = at + 1;
      if (digits > 1 && bytes[firstDigit] === ZERO && !this.upstream)
        return new Flaw("an integer cannot have leading zeros", start);
      if (negative && type === "uint") return new Flaw("an unsigned integer cannot be negative", start);
      if (digits > EXACT_DIGITS) return storeLongInteger(bytes, start, at, type, values, index);
      values[index] = negative ? 0 - mantissa : mantissa;
      return undefined;
    }

    let decimals = 0;
    if (byte === POINT) {
      const point = at;
      for (byte = bytes[++at]!; byte >= ZERO && byte <= ZERO + 9; byte = bytes[++at]!)
        mantissa = mantissa * 10 + (byte - ZERO);
      decimals = at - point - 1;
      digits += decimals;
    }
    if (digits === 0 || !endsValue(byte)) return this.scanWord(bytes, view, start, values, index);
    this.type = "float";
    this.end = at;
    // One division of two exact doubles rounds correctly.
    const magnitude =
      digits <= EXACT_DIGITS ? mantissa / POWERS_OF_TEN[decimals]! : readLongDecimal(bytes, firstDigit, at, decimals);
    return storeFloat(negative ? -magnitude : magnitude, start, values, index);
  }

  /** A boolean, a float with an exponent, or a mistake. */
  private scanWord(
    bytes: Buffer,
    view: DataView,
    start: number,
    values: FieldValue[],
    index: number,
  ): Flaw | undefined {
    let end = start;
    while (!endsValue(bytes[end]!)) end++;
    this.end = end;
    this.type = "bool";
    const head = view.getInt32(start, true);
    if (
      (end - start === 4 && head === TRUE_WORD) ||
      (end - start === 5 && head === FALS_WORD && bytes[end - 1] === 0x65)
    ) {
      values[index] = head === TRUE_WORD;
      return undefined;
    }
    const word = bytes.toString("utf8", start, end);
    const truth = BOOLEANS.get(word);
    if (truth !== undefined) {
      values[index] = truth;
      return undefined;
    }
    this.type = "float";
    if (FLOAT_WITH_EXPONENT.test(word)) return storeFloat(Number(word), start, values, index);
    return new Flaw(
      word === "" ? "expected a field value" : "expected a number, a boolean or a string in double quotes",
      start,
    );
  }

  private scanString(
    bytes: Buffer,
    quote: number,
    limit: number,
    values: FieldValue[],
    index: number,
  ): Flaw | undefined {
    let hasEscape = false;
    let newlines = 0;
    let seen = 0;
    let at = quote + 1;
    for (let byte = bytes[at]!; byte !== QUOTE; byte = bytes[++at]!) {
      seen |= byte;
      if (byte === NEWLINE) {
        if (at + 1 >= limit) return new Flaw(UNCLOSED_STRING, quote);
        newlines++;
      } else if (byte === BACKSLASH && bytes[at + 1] !== NEWLINE) {
        hasEscape = true;
        seen |= bytes[++at]!;
      }
    }
    if (!endsValue(bytes[at + 1]!)) {
      // Across lines, the likelier story is a lost quote, and the quote found opens a later line's string.
      return newlines > 0
        ? new Flaw("the string is not closed on its line", quote)
        : new Flaw("a quote in a string needs a backslash", at);
    }
    const text =
      seen < 0x80 && at - quote <= SHORT_STRING
        ? shortAscii(bytes, quote + 1, at)
        : bytes.toString("utf8", quote + 1, at);
    values[index] = hasEscape ? unescapeString(text, this.upstream) : text;
    this.type = "string";
    this.end = at + 1;
    this.newlines += newlines;
    return undefined;
  }
}

/** Cheaper than a call into Buffer's decoder. */
function shortAscii(bytes: Buffer, start: number, end: number): string {
  let text = "";
  for (let at = start; at < end; at++) text += String.fromCharCode(bytes[at]!);
  return text;
}

function storeFloat(value: number, at: number, values: FieldValue[], index: number): Flaw | undefined {
  values[index] = value;
  return Number.isFinite(value) ? undefined : new Flaw("the number is too large for a float", at);
}

function storeLongInteger(
  bytes: Buffer,
  start: number,
  end: number,
  type: "int" | "uint",
  values: FieldValue[],
  index: number,
): Flaw | undefined {
  // BigInt takes quadratic time, so an absurd length is refused unread.
  const value = end - start > 64 ? undefined : BigInt(bytes.toString("latin1", start, end));
  if (value === undefined || !fitsInteger(value, type)) return new Flaw(`the number does not fit ${type}64`, start);
  values[index] = narrowInteger(value);
  return undefined;
}
