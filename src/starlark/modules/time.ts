import { Duration } from "../../languages/duration.js";
import { daysFromCivil, NAMED_LAYOUTS, TimeError } from "../../languages/go-time/index.js";
import { fail } from "../errors.js";
import { Builtin, builtin, Module } from "../runtime/builtin.js";
import type { Keywords } from "../runtime/callable.js";
import { spend } from "../runtime/meter.js";
import { int, int64, named, optional, type Parameter, string, Unpacker } from "../runtime/parameters.js";
import { quote } from "../runtime/repr.js";
import { typeOf, type Value } from "../runtime/value.js";
import { fromText, toText } from "../utf8.js";
import { layoutOf, Moment, SECOND, Span, tryZone, zoneOf } from "./time-values.js";

const UNITS = ["ns", "us", "µs", "μs", "ms", "s", "m", "h"];

const RANGED_TOKENS = new Map(
  Object.entries({ "01": "month", "15": "hour", "03": "hour", "04": "minute", "05": "second" }),
);

const duration: Parameter<Span> = {
  convert(value, where) {
    if (value instanceof Span) return value;
    if (typeof value !== "string") fail(`${where}got ${typeOf(value)}, want a duration, string, or int`);
    spend(10 + value.length);
    const parsed = Duration.parse(toText(value));
    return parsed === undefined ? fail(`${where}time: ${durationFlaw(value)} ${quote(value)}`) : new Span(parsed.nanos);
  },
};

/** In Go's words. */
function durationFlaw(text: string): string {
  for (const [, number, unit] of text.replace(/^[-+]/, "").matchAll(/(\d*\.?\d*)([^\d.]*)/g)) {
    if (!/\d/.test(number!)) break;
    if (unit === "") return "missing unit in duration";
    if (!UNITS.includes(toText(unit!))) return `unknown unit ${quote(unit!)} in duration`;
  }
  return "invalid duration";
}

function parseTime(text: string, layout = NAMED_LAYOUTS.get("rfc3339")!, location = "UTC"): Moment {
  try {
    const { seconds, nanos, zone } = layoutOf(layout).parseZoned(toText(text), zoneOf(location));
    return new Moment(BigInt(seconds) * SECOND + BigInt(nanos), zone);
  } catch (error) {
    if (!(error instanceof TimeError)) throw error;
    return fail(`parsing time ${quote(text)}${timeFlaw(error.message, text, layout)}`);
  }
}

/** The commonest reasons in Go's words. */
function timeFlaw(message: string, text: string, layout: string): string {
  const [, token, column] =
    /(?:expected something like "([^]*)" at|extra text from) character (\d+)$/.exec(message) ?? [];
  const rest = fromText(toText(text).slice(Number(column) - 1));
  if (column === undefined)
    return message.includes("the month has no day") ? ": day out of range" : ": day-of-year out of range";
  if (token === undefined) return `: extra text: ${quote(rest)}`;
  const part = /^\d\d/.test(rest) ? RANGED_TOKENS.get(token) : undefined;
  return part === undefined
    ? ` as ${quote(layout)}: cannot parse ${quote(rest)} as ${quote(fromText(token))}`
    : `: ${part} out of range`;
}

const part = (name: string): Parameter<number | undefined> => named(name, optional(int));
const timeArguments = new Unpacker("time", [
  part("year"),
  part("month"),
  part("day"),
  part("hour"),
  part("minute"),
  part("second"),
  named("nanosecond", optional(int64)),
  named("location", optional(string)),
]);

/** Parts that are out of range carry over into the next larger one. */
function assemble(args: Value[], keywords: Keywords): Moment {
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0, nanos = 0, location = ""] =
    timeArguments.unpack(args, keywords);
  if (args.length > 0) fail("time: unexpected positional arguments");
  const extraYears = Math.floor((month - 1) / 12);
  const days = daysFromCivil(year + extraYears, month - 12 * extraYears, day);
  const seconds = days * 86_400 + hour * 3600 + minute * 60 + second;
  if (!Number.isSafeInteger(seconds)) fail("time out of range");
  const zone = zoneOf(location);
  const wall = new Moment(BigInt(seconds) * SECOND + BigInt(nanos), zone);
  return new Moment(BigInt(zone.toUnix(wall.seconds)) * SECOND + BigInt(wall.nanos), zone);
}

/** `now` gives Unix nanoseconds. */
export function timeModule(now: () => bigint): Module {
  return new Module(
    "time",
    [
      builtin(
        "from_timestamp",
        [int64, optional(int64)],
        (seconds, nanos = 0) => new Moment(BigInt(seconds) * SECOND + BigInt(nanos), zoneOf("Local")),
      ),
      builtin("is_valid_timezone", [string], (name) => tryZone(name) !== undefined),
      builtin("parse_duration", [duration], (span) => span),
      builtin(
        "parse_time",
        [named("x", string), named("format", optional(string)), named("location", optional(string))],
        parseTime,
      ),
      new Builtin("now", () => new Moment(now(), zoneOf("Local"))),
      new Builtin("time", assemble),
    ],
    {
      nanosecond: new Span(1n),
      microsecond: new Span(1000n),
      millisecond: new Span(1_000_000n),
      second: new Span(SECOND),
      minute: new Span(60n * SECOND),
      hour: new Span(3600n * SECOND),
    },
  );
}
