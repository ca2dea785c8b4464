import { OptionError } from "../../../plugin/errors.js";
import * as option from "../../../plugin/option.js";
import type { OptionsOf } from "../../../plugin/option-types.js";

export const rateLimitOptions = {
  rate_limit: option.size("Bytes of line protocol, before compression, that each URL gets in a period. 0 is no limit."),
  rate_limit_period: option.duration("The period of `rate_limit`, which needs one."),
};

export interface RateLimit {
  readonly bytes: number;
  readonly periodMillis: number;
}

export function rateLimitOf(options: OptionsOf<typeof rateLimitOptions>): RateLimit | undefined {
  const { rate_limit: bytes, rate_limit_period: period } = options;
  if (bytes <= 0) return undefined;
  if (period.millis <= 0) throw new OptionError("rate_limit", "a rate limit needs a `rate_limit_period` above 0");
  return { bytes, periodMillis: period.millis };
}

/** What is left of a limit in the current period. Periods follow one another from the first use. */
export class Allowance {
  readonly limit: RateLimit;
  private periodStart: number | undefined;
  private left = 0;

  constructor(limit: RateLimit) {
    this.limit = limit;
  }

  /** Uses up `bytes` if they are all there. */
  take(bytes: number, now: number): boolean {
    this.advance(now);
    if (bytes > this.left) return false;
    this.left -= bytes;
    return true;
  }

  millisUntilRenewal(now: number): number {
    return this.advance(now) + this.limit.periodMillis - now;
  }

  private advance(now: number): number {
    const { periodMillis, bytes } = this.limit;
    const elapsed = this.periodStart === undefined ? -1 : now - this.periodStart;
    if (elapsed < 0 || elapsed >= periodMillis) {
      this.periodStart = elapsed < 0 ? now : now - (elapsed % periodMillis);
      this.left = bytes;
    }
    return this.periodStart!;
  }
}
