const UNIT_NANOS: Readonly<Record<string, bigint>> = {
  ns: 1n,
  us: 1000n,
  µs: 1000n,
  μs: 1000n,
  ms: 1_000_000n,
  s: 1_000_000_000n,
  m: 60_000_000_000n,
  h: 3_600_000_000_000n,
  d: 86_400_000_000_000n,
};
const TERM = /(\d{0,30})(?:\.(\d{0,30}))?(ns|us|µs|μs|ms|s|m|h|d)/y;
const LIMIT = 2n ** 63n;

/** A span of time, exact to the nanosecond. */
export class Duration {
  static readonly ZERO: Duration = new Duration(0n);

  readonly nanos: bigint;
  readonly millis: number;

  constructor(nanos: bigint) {
    this.nanos = nanos;
    this.millis = Number(nanos) / 1e6;
  }

  /** Go's syntax, such as `1h30m` or `-1.5s`, and `d` for days if allowed. Undefined if it is not that. */
  static parse(text: string, { days = false } = {}): Duration | undefined {
    const body = text.replace(/^[-+]/, "");
    if (body === "0") return Duration.ZERO;
    let total = 0n;
    TERM.lastIndex = 0;
    do {
      const [, whole = "", fraction = "", unit = ""] = TERM.exec(body) ?? [];
      if (whole + fraction === "" || (unit === "d" && !days)) return undefined;
      total += (BigInt(whole + fraction) * UNIT_NANOS[unit]!) / 10n ** BigInt(fraction.length);
    } while (TERM.lastIndex < body.length);
    if (text.startsWith("-")) total = -total;
    return total >= -LIMIT && total < LIMIT ? new Duration(total) : undefined;
  }

  get seconds(): number {
    return Number(this.nanos) / 1e9;
  }

  get isZero(): boolean {
    return this.nanos === 0n;
  }

  /** As Go prints it: `1h0m30s`, `250ms`, `0s`. */
  toString(): string {
    const size = this.nanos < 0n ? -this.nanos : this.nanos;
    const sign = this.nanos < 0n ? "-" : "";
    if (size === 0n) return "0s";
    if (size < 1000n) return `${sign}${size}ns`;
    if (size < 1_000_000n) return `${sign}${decimal(size, 3)}µs`;
    if (size < 1_000_000_000n) return `${sign}${decimal(size, 6)}ms`;
    const minutes = size / UNIT_NANOS.m!;
    const hours = minutes >= 60n ? `${minutes / 60n}h` : "";
    return `${sign}${hours}${minutes > 0n ? `${minutes % 60n}m` : ""}${decimal(size % UNIT_NANOS.m!, 9)}s`;
  }
}

function decimal(value: bigint, places: number): string {
  const digits = value.toString().padStart(places + 1, "0");
  return `${digits.slice(0, -places)}.${digits.slice(-places)}`.replace(/\.?0*$/, "");
}
