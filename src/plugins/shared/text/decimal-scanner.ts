const ZERO = 0x30;
const MINUS = 0x2d;
/** Up to here, digits and powers of ten are exact in a double, so one division rounds correctly. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, i) => Number(`1e${i}`));

/** Reads short numbers of the form -12.5 straight from bytes. */
export class DecimalScanner {
  /** The last number, and whether it had a decimal mark. */
  value = 0.5;
  hasMark = false;
  private readonly mark: number;

  constructor(mark: "." | ",") {
    this.mark = mark.charCodeAt(0);
  }

  /** Where the number at `start` ends, or -1 if there is none or it has too many digits. */
  scan(bytes: Buffer, start: number, limit: number): number {
    const firstDigit = start < limit && bytes[start] === MINUS ? start + 1 : start;
    let mantissa = 0;
    let markAt = -1;
    let at = firstDigit;
    for (; at < limit; at++) {
      const byte = bytes[at]!;
      if (byte >= ZERO && byte <= ZERO + 9) mantissa = mantissa * 10 + (byte - ZERO);
      else if (byte === this.mark && markAt < 0) markAt = at;
      else break;
    }
    this.hasMark = markAt >= 0;
    const digits = at - firstDigit - (markAt < 0 ? 0 : 1);
    if (digits === 0 || digits > EXACT_DIGITS) return -1;
    const magnitude = markAt < 0 ? mantissa : mantissa / POWERS_OF_TEN[at - markAt - 1]!;
    this.value = firstDigit > start ? -magnitude : magnitude;
    return at;
  }
}
