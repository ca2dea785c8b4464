import { compileLayout, isUnixFormat, NAMED_LAYOUTS, type Zone } from "../../../languages/go-time/index.js";
import { fitsInteger } from "../../../metric/integers.js";
import type { Metric } from "../../../metric/metric.js";
import { type Timestamp, toNanos } from "../../../metric/timestamp.js";
import type { Logger } from "../../../plugin/context.js";

const NANOS_PER_UNIT = { unix_ms: 1_000_000n, unix_us: 1000n, unix_ns: 1n } as const;

/** Writes times by a Go layout, with a warning if the layout looks like the name of a format. */
export function timeText(layout: string, zone: Zone, log: Logger): (time: Timestamp) => string {
  const named = NAMED_LAYOUTS.get(layout.toLowerCase());
  if (named !== undefined || isUnixFormat(layout)) {
    const advice = named === undefined ? "only a field can hold a unix time" : `write "${named}" instead`;
    log.warn(`"${layout}" is read as a Go layout here, as in Telegraf; ${advice}`);
  }
  const compiled = compileLayout(layout);
  return (time) => compiled.format(time, zone);
}

/** Sets a field to a time: an integer for the unix formats unless it overflows, and text for a layout. */
export function timeFieldSetter(
  key: string,
  format: string,
  zone: Zone,
  log: Logger,
): (metric: Metric, time: Timestamp) => void {
  if (!isUnixFormat(format)) {
    const print = timeText(format, zone, log);
    return (metric, time) => void metric.setField(key, print(time));
  }
  if (format === "unix") return (metric, time) => void metric.setField(key, time.seconds, "int");
  const unit = NANOS_PER_UNIT[format];
  return (metric, time) => {
    const count = toNanos(time) / unit;
    if (fitsInteger(count, "int")) metric.setField(key, count);
    else log.warnOnce("overflow", `Field "${key}" is not set for times outside 1677 to 2262, which overflow ${format}`);
  };
}
