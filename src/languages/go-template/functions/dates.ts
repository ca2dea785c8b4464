import { toNanos } from "../../../metric/timestamp.js";
import { Duration } from "../../duration.js";
import { parseGoInt } from "../../go-number.js";
import { findZone, loadZone, UTC } from "../../go-time/index.js";
import { type GoValue, integerOf, typeNameOf } from "../../go-value.js";
import { ANY, fn, type FunctionTable, methodsOf, STRING, type TimeSource } from "../callable.js";
import { GoTime, layoutOf, roundDuration, TIME, ZERO_TIME } from "../time-value.js";

const SECOND = 1_000_000_000n;
const DAY = 86_400n * SECOND;
const UNITS = Object.entries({ y: 365n * DAY, mo: 30n * DAY, d: DAY, h: 3600n * SECOND, m: 60n * SECOND, s: SECOND });
const HTML_DATE = "2006-01-02";

const withClock = methodsOf<TimeSource>();

/** As in Sprig, an integer is Unix seconds and anything else but a time means now. */
function instantOf(clock: TimeSource, value: GoValue): GoTime {
  if (value instanceof GoTime) return value;
  const isSeconds = ["int", "int64"].includes(typeNameOf(value));
  return new GoTime(isSeconds ? { seconds: Number(integerOf(value)), nanos: 0 } : clock.now());
}

function formatInZone(clock: TimeSource, layout: string, value: GoValue, zone = "Local"): string {
  return layoutOf(layout).format(instantOf(clock, value), findZone(zone) ?? UTC);
}

function ageOf(clock: TimeSource, value: GoValue): bigint {
  const then = instantOf(clock, value);
  return toNanos(clock.now()) - toNanos(then);
}

function parseDate(layout: string, text: string): GoTime {
  const time = layoutOf(layout).parseZoned(text, loadZone("Local"));
  return new GoTime(time, time.zone);
}

function parseDateOrZero(layout: string, text: string): GoTime {
  return layoutOf(layout).matches(text) ? parseDate(layout, text) : new GoTime(ZERO_TIME, UTC);
}

function formatSeconds(value: GoValue): string {
  const seconds = typeof value === "string" ? parseGoInt(value) : typeof value === "bigint" ? value : 0;
  return new Duration(BigInt(seconds ?? 0) * SECOND).toString();
}

function inLargestUnit(clock: TimeSource, value: GoValue): string {
  let nanos = typeof value === "bigint" ? value : 0n;
  if (typeof value === "string") nanos = Duration.parse(value)?.nanos ?? 0n;
  if (value instanceof GoTime) nanos = ageOf(clock, value);
  const size = nanos < 0n ? -nanos : nanos;
  const unit = UNITS.find(([, length]) => size > length);
  return unit === undefined ? "0s" : `${size / unit[1]}${unit[0]}`;
}

const dateInZone = withClock([STRING, ANY, STRING], formatInZone);
const dateModify = fn([STRING, TIME], (change, time) => time.plus(Duration.parse(change)?.nanos ?? 0n));
const mustDateModify = fn([STRING, TIME], (change, time) => {
  const duration = Duration.parse(change);
  if (duration === undefined) throw new RangeError(`"${change}" is not a duration`);
  return time.plus(duration.nanos);
});

export const DATES: FunctionTable = {
  now: withClock([], (clock) => new GoTime(clock.now())),
  date: withClock([STRING, ANY], formatInZone),
  dateInZone,
  date_in_zone: dateInZone,
  htmlDate: withClock([ANY], (clock, value) => formatInZone(clock, HTML_DATE, value)),
  htmlDateInZone: withClock([ANY, STRING], (clock, value, zone) => formatInZone(clock, HTML_DATE, value, zone)),
  dateModify,
  date_modify: dateModify,
  mustDateModify,
  must_date_modify: mustDateModify,
  toDate: fn([STRING, STRING], parseDateOrZero),
  mustToDate: fn([STRING, STRING], parseDate),
  unixEpoch: fn([TIME], (time) => String(time.seconds)),
  ago: withClock([ANY], (clock, value) => new Duration(roundDuration(ageOf(clock, value), SECOND)).toString()),
  duration: fn([ANY], formatSeconds),
  durationRound: withClock([ANY], inLargestUnit),
};
