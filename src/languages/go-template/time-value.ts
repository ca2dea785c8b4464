import { compareTimes, fromNanos, type Timestamp, timeRounder, toNanos } from "../../metric/timestamp.js";
import { Duration } from "../duration.js";
import {
  type CivilTime,
  civilTime,
  compileLayout,
  daysFromCivil,
  loadZone,
  MONTH_NAMES,
  type TimeLayout,
  UTC,
  WEEKDAY_NAMES,
  type Zone,
} from "../go-time/index.js";
import { type GoValue, goInt, NamedInteger } from "../go-value.js";
import {
  INT,
  integerParameter,
  type MemberTable,
  memberTable,
  methodsOf,
  parameter,
  STRING,
  TemplateObject,
} from "./callable.js";
import { memoize } from "./memoize.js";

export const layoutOf = memoize<TimeLayout>(compileLayout);
export const ZERO_TIME: Timestamp = { seconds: -62_135_596_800, nanos: 0 };

/** A `time.Time`. */
export class GoTime extends TemplateObject implements Timestamp {
  readonly typeName = "time.Time";
  readonly seconds: number;
  readonly nanos: number;
  readonly zone: Zone;

  constructor({ seconds, nanos }: Timestamp, zone: Zone = loadZone("Local")) {
    super();
    this.seconds = seconds;
    this.nanos = nanos;
    this.zone = zone;
  }

  get members(): MemberTable<GoTime> {
    return TIME_MEMBERS;
  }

  get civil(): CivilTime {
    return civilTime(this.seconds + this.zone.offsetAt(this.seconds));
  }

  plus(nanos: bigint): GoTime {
    return new GoTime(fromNanos(toNanos(this) + nanos), this.zone);
  }

  format(layout: string): string {
    return layoutOf(layout).format(this, this.zone);
  }

  toString(): string {
    return this.format("2006-01-02 15:04:05.999999999 -0700 MST");
  }

  toJsonValue(): string {
    return this.format("2006-01-02T15:04:05.999999999Z07:00");
  }
}

class Location extends TemplateObject {
  readonly typeName = "*time.Location";
  readonly zone: Zone;

  constructor(zone: Zone) {
    super();
    this.zone = zone;
  }

  get members(): MemberTable<Location> {
    return STRINGER_MEMBERS;
  }

  toString(): string {
    return this.zone.name;
  }

  toJsonValue(): GoValue {
    return new Map();
  }
}

export const TIME = parameter("time.Time", (value) => (value instanceof GoTime ? value : undefined));
const LOCATION = parameter("*time.Location", (value) => (value instanceof Location ? value.zone : undefined));
const DURATION = integerParameter("time.Duration", (nanos) => nanos);

function goDuration(nanos: bigint): NamedInteger {
  return new NamedInteger(DURATION.typeName, nanos, new Duration(nanos).toString());
}

export function isDuration(value: NamedInteger): boolean {
  return value.typeName === DURATION.typeName;
}

/** Halves go away from zero. */
export function roundDuration(nanos: bigint, step: bigint): bigint {
  if (step <= 0n) return nanos;
  const shifted = nanos + (nanos < 0n ? -step : step) / 2n;
  return shifted - (shifted % step);
}

function rounded(time: GoTime, step: bigint, mode: "nearest" | "down"): GoTime {
  const moved = { seconds: time.seconds, nanos: time.nanos };
  timeRounder(step, mode)(moved);
  return new GoTime(moved, time.zone);
}

function addDate({ civil, nanos, zone }: GoTime, years: number, months: number, days: number): GoTime {
  const allMonths = (civil.year + years) * 12 + civil.month - 1 + months;
  const year = Math.floor(allMonths / 12);
  const day = daysFromCivil(year, allMonths - year * 12 + 1, civil.day + days);
  return new GoTime(
    { seconds: zone.toUnix(((day * 24 + civil.hour) * 60 + civil.minute) * 60 + civil.second), nanos },
    zone,
  );
}

const method = methodsOf<GoTime>();

const TIME_MEMBERS: MemberTable<GoTime> = memberTable({
  Unix: method([], (time) => BigInt(time.seconds)),
  UnixMilli: method([], (time) => BigInt(time.seconds) * 1000n + BigInt(Math.floor(time.nanos / 1e6))),
  UnixMicro: method([], (time) => BigInt(time.seconds) * 1_000_000n + BigInt(Math.floor(time.nanos / 1e3))),
  UnixNano: method([], toNanos),
  Year: method([], (time) => goInt(time.civil.year)),
  Month: method([], ({ civil }) => new NamedInteger("time.Month", BigInt(civil.month), MONTH_NAMES[civil.month - 1]!)),
  Day: method([], (time) => goInt(time.civil.day)),
  YearDay: method([], (time) => goInt(time.civil.yearDay)),
  Weekday: method(
    [],
    ({ civil }) => new NamedInteger("time.Weekday", BigInt(civil.weekday), WEEKDAY_NAMES[civil.weekday]!),
  ),
  Hour: method([], (time) => goInt(time.civil.hour)),
  Minute: method([], (time) => goInt(time.civil.minute)),
  Second: method([], (time) => goInt(time.civil.second)),
  Nanosecond: method([], (time) => goInt(time.nanos)),
  UTC: method([], (time) => new GoTime(time, UTC)),
  Local: method([], (time) => new GoTime(time)),
  In: method([LOCATION], (time, zone) => new GoTime(time, zone)),
  Location: method([], (time) => new Location(time.zone)),
  Format: method([STRING], (time, layout) => time.format(layout)),
  String: method([], String),
  IsZero: method([], (time) => compareTimes(time, ZERO_TIME) === 0),
  Add: method([DURATION], (time, nanos) => time.plus(nanos)),
  AddDate: method([INT, INT, INT], addDate),
  Sub: method([TIME], (time, other) => goDuration(toNanos(time) - toNanos(other))),
  Truncate: method([DURATION], (time, step) => rounded(time, step, "down")),
  Round: method([DURATION], (time, step) => rounded(time, step, "nearest")),
  Before: method([TIME], (time, other) => compareTimes(time, other) < 0),
  After: method([TIME], (time, other) => compareTimes(time, other) > 0),
  Equal: method([TIME], (time, other) => compareTimes(time, other) === 0),
  Compare: method([TIME], (time, other) => goInt(Math.sign(compareTimes(time, other)))),
});

export const STRINGER_MEMBERS = memberTable({ String: methodsOf<NamedInteger | Location>()([], String) });

const durationMethod = methodsOf<NamedInteger>();

function inUnits(nanos: bigint, unit: bigint): number {
  return Number(nanos / unit) + Number(nanos % unit) / Number(unit);
}

export const DURATION_MEMBERS = memberTable({
  String: durationMethod([], String),
  Nanoseconds: durationMethod([], ({ value }) => value),
  Microseconds: durationMethod([], ({ value }) => value / 1000n),
  Milliseconds: durationMethod([], ({ value }) => value / 1_000_000n),
  Seconds: durationMethod([], ({ value }) => inUnits(value, 1_000_000_000n)),
  Minutes: durationMethod([], ({ value }) => inUnits(value, 60_000_000_000n)),
  Hours: durationMethod([], ({ value }) => inUnits(value, 3_600_000_000_000n)),
  Abs: durationMethod([], ({ value }) => goDuration(value < 0n ? -value : value)),
  Round: durationMethod([DURATION], ({ value }, step) => goDuration(roundDuration(value, step))),
  Truncate: durationMethod([DURATION], ({ value }, step) => goDuration(step <= 0n ? value : value - (value % step))),
});
