// The settings that the runtime, not the plugin, reads from a plugin's table.
import { compileGlobs } from "../languages/glob.js";
import type { Option, OptionsOf } from "../plugin/option-types.js";
import * as option from "../plugin/option.js";
import { notNegative, positive } from "../plugin/duration-checks.js";
import { BUFFER_STRATEGIES, OVERFLOW_POLICIES } from "./agent-settings.js";

function globs(description: string): Option<readonly string[]> {
  return option.strings(description).map((patterns) => {
    compileGlobs(patterns);
    return patterns;
  });
}

export const LOG_LEVELS = ["error", "warn", "info", "debug", "trace"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

const identity = {
  alias: option.string("A name for this instance in logs and statistics."),
  log_level: option
    .string("This plugin's log level: error, warn, info, debug or trace. `none` leaves only errors.")
    .map((text): LogLevel | undefined => {
      if (text.toLowerCase() === "none") return "error";
      const level = LOG_LEVELS.find((each) => each === text.toLowerCase());
      if (level === undefined && text !== "") throw new Error(`"${text}" is not one of ${LOG_LEVELS.join(", ")}`);
      return level;
    }),
  labels: option.stringMap("Labels that `--select` chooses plugins by."),
};

export const filterSchema = {
  namepass: globs("Take only metrics whose name matches one of these globs."),
  namepass_separator: option.string("Characters that `*` and `?` in `namepass` do not match."),
  namedrop: globs("Do not take metrics whose name matches one of these globs."),
  namedrop_separator: option.string("Characters that `*` and `?` in `namedrop` do not match."),
  tagpass: option.map("Take only metrics that have one of these tags with a value that matches.", globs("")),
  tagdrop: option.map("Do not take metrics that have one of these tags with a value that matches.", globs("")),
  metricpass: option.string(
    "Take only metrics for which this CEL expression over `name`, `tags`, `fields` and `time` is true.",
  ),
  fieldinclude: globs("Keep only the fields that match.").formerly("fieldpass", "pass"),
  fieldexclude: globs("Remove the fields that match.").formerly("fielddrop", "drop"),
  taginclude: globs("Keep only the tags that match."),
  tagexclude: globs("Remove the tags that match."),
};

const naming = {
  name_override: option.string("Replace the measurement name."),
  name_prefix: option.string("Put this before the measurement name."),
  name_suffix: option.string("Put this after the measurement name."),
};

const tags = option.stringMap("Tags to add where a metric does not have them yet.");

const startup_error_behavior = option.choice(
  "If the plugin cannot start: stop the agent, go on without it, keep trying, or also probe it and go on without it.",
  ["error", "ignore", "retry", "probe"],
);

export const settingSchemas = {
  inputs: {
    ...identity,
    interval: option.duration("How often to gather, if not as the agent does.").map(notNegative),
    precision: option.duration("Round times to this, if not as the agent does."),
    collection_jitter: option.duration("Delay each gather by a random time up to this.").optional(),
    collection_offset: option.duration("Delay each gather by this.").map(notNegative),
    schedule: option.string(
      "Gather at these cron times instead of every interval: 5 fields, 6 with seconds first, or 7 with the year last.",
    ),
    schedule_timezone: option.string("The time zone of `schedule`.", "UTC"),
    gather_timeout: option.duration(
      "Cancel a gather that makes no progress for this long. Zero is the interval, or 30 s if that is more.",
    ),
    time_source: option.choice("Keep each metric's time, or stamp it with the start or end of its gather.", [
      "metric",
      "collection_start",
      "collection_end",
    ]),
    startup_error_behavior,
    ...naming,
    tags,
    ...filterSchema,
  },
  processors: {
    ...identity,
    order: option.integer("Processors run from the lowest order up, and in file order where it is equal."),
    ...filterSchema,
  },
  aggregators: {
    ...identity,
    period: option.duration("The length of a window.", "30s").map(positive),
    delay: option.duration("Metrics stamped this far past the window's end still count.", "100ms"),
    grace: option.duration("How late a metric may be and still count."),
    window: option.choice("Cut windows by the wall clock, or by the metrics' own times, which works for past data.", [
      "clock",
      "event",
    ]),
    drop_original: option.boolean("Do not pass on the metrics that this aggregator takes."),
    ...naming,
    tags,
    ...filterSchema,
  },
  outputs: {
    ...identity,
    flush_interval: option
      .duration("How long a batch that is not full waits, if not as the agent says.")
      .map(notNegative),
    flush_jitter: option.duration("Add a random time up to this to each flush interval."),
    metric_batch_size: option.integer("The most metrics in one write, if not as the agent says.", 0, { min: 0 }),
    metric_buffer_limit: option.integer("How many unwritten metrics to keep in memory, if not as the agent says.", 0, {
      min: 0,
    }),
    buffer_strategy: option
      .choice("Where to keep unwritten metrics, if not as the agent says.", BUFFER_STRATEGIES)
      .optional(),
    buffer_overflow: option
      .choice("What a full buffer does while the output is failing.", OVERFLOW_POLICIES)
      .optional(),
    buffer_directory: option.string("The folder for this disk buffer's folder, if not the agent's."),
    buffer_max_size: option.size("The most that the disk buffer may hold, if not as the agent says."),
    buffer_disk_sync: option.boolean("Whether to sync the disk buffer, if not as the agent says.").optional(),
    startup_error_behavior,
    ...naming,
    ...filterSchema,
  },
  secretstores: {
    ...identity,
    id: option
      .string("The name that `@{id:key}` refers to this store by.")
      .required("secrets")
      .map((id) => {
        if (!/^\w+$/.test(id)) throw new Error("may have only letters, digits and underscores");
        return id;
      }),
  },
};

/** The kinds of plugin that have a table of their own. */
export type SectionKind = keyof typeof settingSchemas;
export type SettingsOf<K extends SectionKind> = OptionsOf<(typeof settingSchemas)[K]>;
export type FilterSettings = OptionsOf<typeof filterSchema>;
export type NamingSettings = OptionsOf<typeof naming>;

export const SECTION_KINDS = [
  "inputs",
  "processors",
  "aggregators",
  "outputs",
  "secretstores",
] as const satisfies SectionKind[];

/** Telegraf reads these only as strings, and passes over a bare number without a word. */
export const STRING_ONLY_DURATIONS = [
  "interval",
  "precision",
  "collection_jitter",
  "collection_offset",
  "flush_interval",
  "flush_jitter",
  "period",
  "delay",
  "grace",
];

/** Beyond the settings of other kinds, Telegraf takes these on any plugin and does nothing with them. */
export const TOLERATED_KEYS = ["always_include_local_tags", "data_format", "data_type", "influx_parser_type", "lvm"];
