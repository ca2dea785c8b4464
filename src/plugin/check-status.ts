// The status metric: what checks emit, and what endpoints and the console read.
import { Metric } from "../metric/metric.js";
import type { Series } from "../metric/series.js";
import type { Timestamp } from "../metric/timestamp.js";

export const STATUS_MEASUREMENT = "check_status";
export const STATUS_TAGS = { check: "check", measurement: "measurement" } as const;
const STATUS_FIELDS = {
  level: "level",
  previous: "previous",
  changed: "changed",
  message: "message",
  value: "value",
} as const;

/** From best to worst. */
export const LEVELS = ["ok", "info", "warn", "crit"] as const;
export type Level = (typeof LEVELS)[number];

export interface CheckStatus {
  readonly check: string;
  /** The name of the series that was checked. */
  readonly measurement: string;
  /** Its tags, without `check` and `measurement`. */
  readonly tags: readonly (readonly [key: string, value: string])[];
  /** Equal for all statuses of one check and series. */
  readonly key: string;
  readonly level: Level;
  /** The level of the status before this one, so it differs from `level` only if `changed`. */
  readonly previous: Level;
  readonly changed: boolean;
  readonly message: string;
  readonly value: number | undefined;
  readonly time: Timestamp;
}

export function isLevel(value: unknown): value is Level {
  return (LEVELS as readonly unknown[]).includes(value);
}

/** Undefined for any metric that is not a whole status. */
export function readStatus(metric: Metric): CheckStatus | undefined {
  if (metric.name !== STATUS_MEASUREMENT) return undefined;
  const [check, measurement] = [metric.tag(STATUS_TAGS.check), metric.tag(STATUS_TAGS.measurement)];
  const [level, previous] = [metric.field(STATUS_FIELDS.level), metric.field(STATUS_FIELDS.previous)];
  const [changed, message] = [metric.field(STATUS_FIELDS.changed), metric.field(STATUS_FIELDS.message)];
  if (check === undefined || measurement === undefined || !isLevel(level) || !isLevel(previous)) return undefined;
  if (typeof changed !== "boolean" || typeof message !== "string") return undefined;
  const value = metric.field(STATUS_FIELDS.value);
  return {
    check,
    measurement,
    tags: metric.tags().filter(([key]) => key !== STATUS_TAGS.check && key !== STATUS_TAGS.measurement),
    key: metric.series.key,
    level,
    previous,
    changed,
    message,
    value: typeof value === "number" || typeof value === "bigint" ? Number(value) : undefined,
    time: { seconds: metric.seconds, nanos: metric.nanos },
  };
}

/** The series that holds a check's statuses of `source`. A tag of its own that is in the way gets the prefix `source_`. */
export function statusSeries(check: string, source: Series): Series {
  let series = source.withName(STATUS_MEASUREMENT);
  for (const key of Object.values(STATUS_TAGS)) {
    const own = source.tag(key);
    if (own !== undefined) series = series.withTag(`source_${key}`, own);
  }
  return series.withTag(STATUS_TAGS.check, check).withTag(STATUS_TAGS.measurement, source.name);
}

/** `series` comes from `statusSeries`. */
export function statusMetric(
  series: Series,
  { level, previous, message, value, time }: Pick<CheckStatus, "level" | "previous" | "message" | "value" | "time">,
): Metric {
  return Metric.inSeries(series, time).setFields({
    [STATUS_FIELDS.level]: level,
    [STATUS_FIELDS.previous]: previous,
    [STATUS_FIELDS.changed]: level !== previous,
    [STATUS_FIELDS.message]: message,
    [STATUS_FIELDS.value]: value,
  });
}
