// Decodes strings and numbers that the scanner has already checked.

/** Up to this many digits, the mantissa and the power of ten are exact, so their quotient rounds correctly. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, i) => Number(`1e${i}`));
const LONE_SURROGATE = /\p{Surrogate}/gu;

/** The range includes the quotes. Half a surrogate pair becomes U+FFFD. */
export function decodedString(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString("utf8", start + 1, end - 1);
  return text.includes("\\") ? (JSON.parse(`"${text}"`) as string).replace(LONE_SURROGATE, "\ufffd") : text;
}

export function decimalNumber(bytes: Buffer, start: number, end: number): number {
  const isNegative = bytes[start] === 0x2d;
  let at = isNegative ? start + 1 : start;
  if (end - at <= EXACT_DIGITS) {
    let mantissa = 0;
    let decimals = 0;
    for (; at < end; at++) {
      const digit = bytes[at]! - 0x30;
      if (digit > 9) break;
      if (digit < 0) decimals = end - at - 1;
      else mantissa = mantissa * 10 + digit;
    }
    if (at === end) return (isNegative ? -mantissa : mantissa) / POWERS_OF_TEN[decimals]!;
  }
  return Number(bytes.toString("latin1", start, end));
}
