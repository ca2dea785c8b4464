// Numbers as Go's strconv reads and writes them. Parsers give undefined for bad syntax or range.
import { fitsInteger, narrowInteger } from "../metric/integers.js";

const ZERO = 0x30;
const MINUS = 0x2d;
const POINT = 0x2e;
/** Up to here, digits and powers of ten are exact in a double, so one division rounds correctly. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, i) => Number(`1e${i}`));
const DECIMAL_FLOAT = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const HEX_FLOAT = /^([-+]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([-+]?\d+)$/i;
const STRAY_UNDERSCORE = /(?<!\d)_|_(?!\d)/;
const STRAY_HEX_UNDERSCORE = /(?<![\da-fx])_|_(?![\da-f])/i;
const BASE_PREFIXES = new Map([
  ["0b", 2],
  ["0o", 8],
  ["0x", 16],
]);

/** `strconv.ParseFloat(text, 64)`: also "Inf", "NaN", "0x1p-2" and "1_000". */
export function parseGoFloat(text: string): number | undefined {
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  let mantissa = 0;
  let point = -1;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code >= ZERO && code <= ZERO + 9) mantissa = mantissa * 10 + (code - ZERO);
    else if (code === POINT && point < 0) point = at;
    else return parseUnusualFloat(text);
  }
  const digits = text.length - start - (point < 0 ? 0 : 1);
  if (digits === 0) return undefined;
  if (digits > EXACT_DIGITS) return finite(Number(text));
  const magnitude = point < 0 ? mantissa : mantissa / POWERS_OF_TEN[text.length - point - 1]!;
  return start === 0 ? magnitude : -magnitude;
}

function finite(value: number): number | undefined {
  return Number.isFinite(value) ? value : undefined;
}

function parseUnusualFloat(text: string): number | undefined {
  if (!/^[-+.\din]/i.test(text)) return undefined;
  if (/^[-+]?inf(?:inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (/^nan$/i.test(text)) return Number.NaN;
  const plain = withoutUnderscores(text);
  if (plain === undefined) return undefined;
  if (DECIMAL_FLOAT.test(plain)) return finite(Number(plain));
  const hex = HEX_FLOAT.exec(plain);
  if (hex === null) return undefined;
  const [, sign, whole = "", fraction = "", power] = hex;
  const magnitude = scaleByTwos(BigInt(`0x${whole}${fraction}`), Number(power) - 4 * fraction.length);
  return finite(sign === "-" ? -magnitude : magnitude);
}

function scaleByTwos(mantissa: bigint, exponent: number): number {
  if (mantissa === 0n) return 0;
  const bits = mantissa.toString(2).length;
  if (bits + exponent < -1074) return 0;
  const dropped = Math.max(bits - 53, -1074 - exponent, 0);
  return Number(divideToEven(mantissa, 1n << BigInt(dropped))) * 2 ** (exponent + dropped);
}

function divideToEven(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor;
  const twiceRest = (dividend % divisor) * 2n;
  return twiceRest > divisor || (twiceRest === divisor && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** An underscore may stand only between digits, or behind a base prefix. */
function withoutUnderscores(text: string): string | undefined {
  if (!text.includes("_")) return text;
  const stray = /^[-+]?0x/i.test(text) ? STRAY_HEX_UNDERSCORE : STRAY_UNDERSCORE;
  return stray.test(text.replace(/^([-+]?0)[bo]/i, "$1")) ? undefined : text.replaceAll("_", "");
}

/**
 * `strconv.ParseInt(text, base, 64)`. Base 0 follows a prefix (0x, 0o, 0b, or 0 for octal) and allows
 * underscores. The result is a number while it is safe and a bigint beyond, as in a metric.
 */
export function parseGoInt(text: string, base = 10): number | bigint | undefined {
  const first = text.charCodeAt(0);
  const magnitude = parseMagnitude(text, first === MINUS || first === 0x2b ? 1 : 0, base);
  if (magnitude === undefined) return undefined;
  if (typeof magnitude === "number") return first === MINUS ? 0 - magnitude : magnitude;
  const value = first === MINUS ? -magnitude : magnitude;
  return fitsInteger(value, "int") ? value : undefined;
}

/** `strconv.ParseUint(text, base, 64)`, which takes no sign. */
export function parseGoUint(text: string, base = 10): number | bigint | undefined {
  return parseMagnitude(text, 0, base);
}

function parseMagnitude(text: string, start: number, base: number): number | bigint | undefined {
  if (start >= text.length) return undefined;
  if (base === 0) return parsePrefixed(text, start);
  let value = 0;
  for (let at = start; at < text.length; at++) {
    const digit = digitValue(text.charCodeAt(at));
    if (digit >= base) return undefined;
    value = value * base + digit;
  }
  if (value <= Number.MAX_SAFE_INTEGER) return value;
  if (value > 2 ** 65) return undefined;
  let exact = 0n;
  for (let at = start; at < text.length; at++) exact = exact * BigInt(base) + BigInt(digitValue(text.charCodeAt(at)));
  return fitsInteger(exact, "uint") ? narrowInteger(exact) : undefined;
}

function parsePrefixed(text: string, start: number): number | bigint | undefined {
  const plain = withoutUnderscores(text);
  if (plain === undefined) return undefined;
  if (plain.charCodeAt(start) !== ZERO) return parseMagnitude(plain, start, 10);
  const base = BASE_PREFIXES.get(text.slice(start, start + 2).toLowerCase());
  return base === undefined ? parseMagnitude(plain, start, 8) : parseMagnitude(plain, start + 2, base);
}

function digitValue(code: number): number {
  if (code >= ZERO && code <= ZERO + 9) return code - ZERO;
  const lower = code | 0x20;
  return lower >= 0x61 && lower <= 0x7a ? lower - 0x61 + 10 : 99;
}

/** `strconv.ParseBool`. */
export function parseGoBool(text: string): boolean | undefined {
  if (text === "true" || text === "1" || text === "t" || text === "T" || text === "TRUE" || text === "True")
    return true;
  if (text === "false" || text === "0" || text === "f" || text === "F" || text === "FALSE" || text === "False")
    return false;
  return undefined;
}

export type FloatVerb = "e" | "E" | "f" | "g" | "G";

/** `0.DIGITS × 10^point`, without trailing zeros. Zero has no digits. */
interface Decimal {
  readonly digits: string;
  readonly point: number;
}

/** `strconv.FormatFloat`. Precision -1 gives the fewest digits that read back the same. Ties go to even. */
export function formatGoFloat(value: number, verb: FloatVerb, precision = -1, bits: 32 | 64 = 64): string {
  const magnitude = Math.abs(bits === 32 ? Math.fround(value) : value);
  if (Number.isNaN(value)) return "NaN";
  if (magnitude === Infinity) return value > 0 ? "+Inf" : "-Inf";
  if (verb === "f" && precision < 0 && bits === 64 && magnitude >= 1e-6 && magnitude < 1e21) return String(value);
  const text =
    precision < 0 ? formatShortest(shortestDecimal(magnitude, bits), verb) : formatRounded(magnitude, verb, precision);
  return (value < 0 || Object.is(value, -0) ? "-" : "") + (verb === "E" || verb === "G" ? text.toUpperCase() : text);
}

function formatShortest(decimal: Decimal, verb: FloatVerb): string {
  if (verb === "f") return positional(decimal);
  return verb === "e" || verb === "E" ? scientific(decimal) : compact(decimal, 6);
}

function formatRounded(magnitude: number, verb: FloatVerb, precision: number): string {
  const exact = exactDecimal(magnitude);
  if (verb === "f") return positional(round(exact, exact.point + precision), precision);
  if (verb === "e" || verb === "E") return scientific(round(exact, precision + 1), precision);
  const significant = Math.max(precision, 1);
  return compact(round(exact, significant), significant);
}

function compact(decimal: Decimal, widest: number): string {
  return decimal.point < -3 || decimal.point > widest ? scientific(decimal) : positional(decimal);
}

function positional({ digits, point }: Decimal, decimals = digits.length - point): string {
  const whole = point > 0 ? digits.slice(0, point).padEnd(point, "0") : "0";
  if (decimals <= 0) return whole;
  return `${whole}.${(point < 0 ? "0".repeat(-point) + digits : digits.slice(point)).padEnd(decimals, "0")}`;
}

function scientific({ digits, point }: Decimal, decimals = digits.length - 1): string {
  const exponent = String(Math.abs(point - 1)).padStart(2, "0");
  return `${positional({ digits, point: 1 }, decimals)}e${point < 1 ? "-" : "+"}${exponent}`;
}

function decimalOf(digits: string, point: number): Decimal {
  let end = digits.length;
  while (end > 0 && digits[end - 1] === "0") end--;
  return { digits: digits.slice(0, end), point: end === 0 ? 1 : point };
}

function shortestDecimal(magnitude: number, bits: 32 | 64): Decimal {
  let text = magnitude.toExponential();
  for (let decimals = 0; bits === 32 && decimals < 9; decimals++) {
    text = magnitude.toExponential(decimals);
    if (Math.fround(Number(text)) === magnitude) break;
  }
  const mark = text.indexOf("e");
  return decimalOf(text.slice(0, mark).replace(".", ""), Number(text.slice(mark + 1)) + 1);
}

function exactDecimal(magnitude: number): Decimal {
  let doublings = 0;
  let whole = magnitude;
  for (; !Number.isInteger(whole); doublings++) whole *= 2;
  const digits = (BigInt(whole) * 5n ** BigInt(doublings)).toString();
  return decimalOf(digits, digits.length - doublings);
}

function round(decimal: Decimal, keep: number): Decimal {
  const dropped = decimal.digits.length - keep;
  if (dropped <= 0 || decimal.digits === "") return decimal;
  const digits = divideToEven(BigInt(decimal.digits), 10n ** BigInt(dropped)).toString();
  return decimalOf(digits, decimal.point - keep + digits.length);
}
