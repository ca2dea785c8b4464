import type { Timestamp } from "../../metric/timestamp.js";
import { formatTokens } from "./format.js";
import { TimeReader } from "./reader.js";
import { type Token, tokenize } from "./tokens.js";
import { fixedZone, UTC, type Zone } from "./zone.js";

/** Go's constants, under the names that Telegraf gives them. */
export const NAMED_LAYOUTS: ReadonlyMap<string, string> = new Map([
  ["ansic", "Mon Jan _2 15:04:05 2006"],
  ["unixdate", "Mon Jan _2 15:04:05 MST 2006"],
  ["rubydate", "Mon Jan 02 15:04:05 -0700 2006"],
  ["rfc822", "02 Jan 06 15:04 MST"],
  ["rfc822z", "02 Jan 06 15:04 -0700"],
  ["rfc850", "Monday, 02-Jan-06 15:04:05 MST"],
  ["rfc1123", "Mon, 02 Jan 2006 15:04:05 MST"],
  ["rfc1123z", "Mon, 02 Jan 2006 15:04:05 -0700"],
  ["rfc3339", "2006-01-02T15:04:05Z07:00"],
  ["rfc3339nano", "2006-01-02T15:04:05.999999999Z07:00"],
  ["stamp", "Jan _2 15:04:05"],
  ["stampmilli", "Jan _2 15:04:05.000"],
  ["stampmicro", "Jan _2 15:04:05.000000"],
  ["stampnano", "Jan _2 15:04:05.000000000"],
]);

/** A value that is no time in the expected format. */
export class TimeError extends Error {
  constructor(value: string | number | bigint, format: string, reason: string) {
    // A file of bad times must not pay for a stack trace each.
    const depth = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(
      `${JSON.stringify(String(value).slice(0, 80))} is not a time in the format ${JSON.stringify(format)}: ${reason}`,
    );
    Error.stackTraceLimit = depth;
  }
}

export interface ZonedTime extends Timestamp {
  readonly zone: Zone;
}

/** Gives the offset that an abbreviation stands for, or undefined to refuse it. */
export type AbbreviationResolver = (abbreviation: string, wallSeconds: number) => number | undefined;

const reader = new TimeReader();

export class TimeLayout {
  readonly source: string;
  readonly tokens: readonly Token[];

  constructor(source: string) {
    this.source = source;
    this.tokens = tokenize(source);
  }

  /** Go's `Time.Format`. */
  format(time: Timestamp, zone: Zone = UTC): string {
    return formatTokens(this.tokens, time, zone);
  }

  /**
   * Go's `time.ParseInLocation`; throws a `TimeError`. Unless `resolve` is given, an abbreviation
   * that `zone` does not know counts as UTC, as in Go.
   */
  parse(text: string, zone: Zone = UTC, resolve?: AbbreviationResolver): Timestamp {
    const flaw = reader.read(this.tokens, text);
    if (flaw !== undefined) throw new TimeError(text, this.source, flaw);
    const { wallSeconds, nanos, abbreviation } = reader;
    let offset = reader.offset;
    if (offset === undefined && abbreviation !== undefined) {
      offset =
        resolve === undefined ? (zone.offsetOf(abbreviation, wallSeconds) ?? 0) : resolve(abbreviation, wallSeconds);
      if (offset === undefined)
        throw new TimeError(text, this.source, `set the time zone option to a place that uses "${abbreviation}"`);
    }
    return { seconds: compactSeconds(offset === undefined ? zone.toUnix(wallSeconds) : wallSeconds - offset), nanos };
  }

  /** Like `parse`, and also gives the zone that the text was written in. */
  parseZoned(text: string, zone: Zone = UTC): ZonedTime {
    const time = this.parse(text, zone);
    const { offset, abbreviation = "", wallSeconds } = reader;
    if (abbreviation === "UTC") return { ...time, zone: UTC };
    if (offset === undefined) {
      if (abbreviation === "" || zone.offsetOf(abbreviation, wallSeconds) !== undefined) return { ...time, zone };
      return {
        ...time,
        zone: fixedZone(abbreviation, abbreviation.startsWith("GMT") ? Number(abbreviation.slice(3)) * 3600 : 0),
      };
    }
    const setting = zone.at(time.seconds);
    if (setting.offset === offset && (abbreviation === "" || abbreviation === setting.abbreviation))
      return { ...time, zone };
    return { ...time, zone: offset === 0 && abbreviation === "" ? UTC : fixedZone(abbreviation, offset) };
  }

  matches(text: string): boolean {
    return reader.read(this.tokens, text) === undefined;
  }
}

/** A Go reference-time layout such as "2006-01-02 15:04:05". Any text is one. */
export function compileLayout(layout: string): TimeLayout {
  return new TimeLayout(layout);
}

/** As a small integer, seconds are stored in a metric itself and not in a box beside it. */
export function compactSeconds(seconds: number): number {
  return (seconds | 0) === seconds ? seconds | 0 : seconds;
}
