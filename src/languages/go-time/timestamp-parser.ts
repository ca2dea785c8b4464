import type { Timestamp } from "../../metric/timestamp.js";
import { type AbbreviationResolver, compactSeconds, compileLayout, NAMED_LAYOUTS, TimeError } from "./layout.js";
import { findZone, loadZone } from "./load-zone.js";
import { isUnixFormat, parseUnixTime } from "./unix.js";
import { UTC, type Zone } from "./zone.js";

/** Throws a `TimeError`. A layout takes only text; the unix formats take numbers too. */
export type TimestampParser = (value: string | number | bigint) => Timestamp;

/**
 * Telegraf's time formats: unix, unix_ms, unix_us and unix_ns; timestamp_tz and its like, which count by the
 * zone's wall clock; a name such as "RFC3339"; or a Go layout. A layout without a year gives the year 0.
 */
export function timestampParser(
  format: string,
  zone: Zone | string = UTC,
  decimalSeparators: readonly string[] = [",", "."],
): TimestampParser {
  const place = typeof zone === "string" ? loadZone(zone) : zone;
  if (isUnixFormat(format)) return (value) => parseUnixTime(value, format, decimalSeparators);
  const unit = format.replace(/^timestamp_tz/, "unix");
  if (isUnixFormat(unit)) {
    return (value) => {
      const { seconds, nanos } = parseUnixTime(value, unit, decimalSeparators);
      return { seconds: compactSeconds(seconds - place.offsetAt(seconds)), nanos };
    };
  }
  const layout = compileLayout(NAMED_LAYOUTS.get(format.toLowerCase()) ?? format);
  const resolve = abbreviationResolver(place);
  return (value) => {
    if (typeof value !== "string")
      throw new TimeError(value, format, 'a number needs "unix", "unix_ms", "unix_us" or "unix_ns"');
    return layout.parse(value, place, resolve);
  };
}

/** Telegraf asks the system's zone, then a zone of that very name. The configured zone covers the rest, such as CEST. */
function abbreviationResolver(zone: Zone): AbbreviationResolver {
  return (abbreviation, wallSeconds) => {
    // Go reads "GMT+3" as a label on a time in UTC.
    if (abbreviation.startsWith("GMT")) return 0;
    return (
      loadZone("Local").offsetOf(abbreviation, wallSeconds) ??
      findZone(abbreviation)?.offsetOf(abbreviation, wallSeconds) ??
      zone.offsetOf(abbreviation, wallSeconds)
    );
  };
}
