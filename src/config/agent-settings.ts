import { notNegative, positive } from "../plugin/duration-checks.js";
import type { OptionsOf } from "../plugin/option-types.js";
import * as option from "../plugin/option.js";

function knownTimeZone(name: string): string {
  try {
    if (name !== "" && name.toLowerCase() !== "local")
      new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions();
  } catch {
    throw new Error(`"${name}" is not a time zone; use a name such as "Europe/Oslo", or "local"`);
  }
  return name;
}

export const BUFFER_STRATEGIES = ["memory", "disk", "disk_write_through"] as const;
export const OVERFLOW_POLICIES = ["drop_oldest", "block"] as const;

/** The `[agent]` table. */
export const agentSchema = {
  interval: option.duration("How often inputs gather.", "10s").map(positive),
  round_interval: option.boolean("Gather at whole multiples of the interval, such as :00, :10 and :20.", true),
  collection_jitter: option.duration("Delay each gather by a random time up to this."),
  collection_offset: option.duration("Delay each gather by this.").map(notNegative),
  precision: option.duration("Round times to this. Zero means a second, or a finer unit for intervals below a second."),
  metric_batch_size: option.integer("The most metrics in one write.", 1000, { min: 0 }),
  metric_buffer_limit: option.integer("How many unwritten metrics each output keeps in memory.", 10_000, { min: 0 }),
  flush_interval: option.duration("How long a batch that is not full waits.", "10s").map(positive),
  flush_jitter: option.duration("Add a random time up to this to each flush interval."),
  shutdown_timeout: option
    .duration("How long a shutdown waits for a plugin that makes no progress.", "30s")
    .map(positive),

  buffer_strategy: option.choice(
    "Where outputs keep unwritten metrics. A disk buffer survives a crash.",
    BUFFER_STRATEGIES,
  ),
  buffer_overflow: option
    .choice(
      "What a full buffer does while its output is failing. Unset, memory drops the oldest and disk blocks.",
      OVERFLOW_POLICIES,
    )
    .optional(),
  buffer_directory: option.string("The folder for disk buffers. Each output gets a folder inside it."),
  buffer_max_size: option.size("The most that one output's disk buffer may hold.", "1GiB"),
  buffer_disk_sync: option.boolean(
    "Sync the disk buffer before acknowledging. Without it, a power cut can lose metrics.",
    true,
  ),
  dead_letter_file: option.string("Keep what is rejected for good in this file, with the reason."),
  dead_letter_max_size: option.size(
    "The most that the dead-letter file and its one archive may hold together.",
    "100MiB",
  ),
  statefile: option.string("Keep the state of plugins in this file from one run to the next."),
  statefile_interval: option.duration("How often the state file is written.", "10s").map(positive),

  hostname: option.string("The value of the `host` tag, if not the machine's name."),
  omit_hostname: option.boolean("Add no `host` tag."),
  always_include_local_tags: option.boolean(
    "Keep an input's own `tags` whatever its `taginclude` and `tagexclude` say.",
  ),
  always_include_global_tags: option.boolean(
    "Keep the global tags whatever an input's `taginclude` and `tagexclude` say.",
  ),
  skip_processors_after_aggregators: option.boolean("Do not run the processors again on what aggregators emit."),

  debug: option.boolean("Log at debug level."),
  quiet: option.boolean("Log only errors."),
  logformat: option.choice("Lines of text, or one JSON object a line.", ["text", "structured"]),
  structured_log_message_key: option.string("The key of the message in structured logs.", "msg"),
  logfile: option.string("Log to this file instead of standard error."),
  logtarget: option.choice("Where to log.", ["file", "stderr"]).deprecated('set "logfile" and "logformat" instead'),
  logfile_rotation_interval: option.duration("Start a new log file this often. Zero is never."),
  logfile_rotation_max_size: option.size("Start a new log file at this size. Zero is never."),
  logfile_rotation_max_archives: option.integer("How many old log files to keep. -1 keeps all.", 5, { min: -1 }),
  log_with_timezone: option.string('The time zone of log times: a name, or "local". Empty is UTC.').map(knownTimeZone),

  snmp_translator: option
    .choice("Telegraf's way of reading MIB files.", ["gosmi", "netsnmp"])
    .optional()
    .deprecated("Tickwire always reads MIB files itself, as gosmi does; remove it"),
  config_url_retry_attempts: option.inert("It is read after the config is fetched; use --config-url-retry-attempts."),
  flush_buffer_when_full: option.inert("A full batch is always written at once."),
  utc: option.inert("Times are always UTC."),
};

export type AgentSettings = OptionsOf<typeof agentSchema>;
