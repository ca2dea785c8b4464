import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import type { AgentSettings } from "../config/agent-settings.js";
import { LOG_LEVELS, type LogLevel } from "../config/plugin-settings.js";
import type { Clock } from "../plugin/clock.js";
import type { Logger } from "../plugin/context.js";
import { describeError } from "../plugin/errors.js";
import { RotatingFile } from "../plugin/rotating-file.js";
import { redact } from "../plugin/secret.js";

/** Who is speaking: the agent, or a plugin. */
export interface LogOrigin {
  readonly category: string;
  readonly plugin?: string;
  readonly alias?: string;
}

/** Topics can come from data, so a logger remembers only so many, and is silent on new ones after that. */
const MAX_TOPICS = 200;

/** `inputs.file::alias`, as Telegraf names a plugin in its log. */
export function labelOf({ category, plugin, alias }: LogOrigin): string {
  return `${category}${plugin === undefined ? "" : `.${plugin}`}${alias === undefined || alias === "" ? "" : `::${alias}`}`;
}

/** Formats log lines as Telegraf does, and sends them to standard error or the log file. */
export class Log {
  level: LogLevel = "info";
  private readonly clock: Clock;
  private readonly fallback: (line: string) => void;
  private file: RotatingFile | undefined;
  private messageKey: string | undefined;
  private timeZone = "";

  constructor(clock: Clock, write = (line: string): void => void process.stderr.write(line)) {
    this.clock = clock;
    this.fallback = write;
  }

  configure(settings: AgentSettings): void {
    const wantsFile = settings.logfile !== "" && settings.logtarget !== "stderr";
    if (wantsFile) mkdirSync(dirname(settings.logfile), { recursive: true });
    const rotation = {
      intervalMillis: settings.logfile_rotation_interval.millis,
      maxBytes: settings.logfile_rotation_max_size,
      maxArchives: settings.logfile_rotation_max_archives,
      clock: this.clock,
      onRotationError: (error: Error) => this.fallback(`${this.timestamp()} E! [agent] ${describeError(error)}\n`),
    };
    const file = wantsFile ? new RotatingFile(settings.logfile, rotation) : undefined;
    this.close();
    this.file = file;
    this.messageKey = settings.logformat === "structured" ? settings.structured_log_message_key || "msg" : undefined;
    this.timeZone = settings.log_with_timezone;
  }

  close(): void {
    this.file?.close();
    this.file = undefined;
  }

  logger(origin: LogOrigin, ownLevel?: LogLevel): Logger {
    const topics = new Set<string>();
    const at = (level: LogLevel) => (message: string) => {
      if (LOG_LEVELS.indexOf(level) <= LOG_LEVELS.indexOf(ownLevel ?? this.level))
        this.write(level, origin, redact(message));
    };
    const warn = at("warn");
    const warnOnce = (topic: string, message: string): void => {
      if (topics.has(topic) || topics.size >= MAX_TOPICS) return;
      topics.add(topic);
      warn(message);
    };
    return { error: at("error"), warn, warnOnce, info: at("info"), debug: at("debug"), trace: at("trace") };
  }

  private write(level: LogLevel, origin: LogOrigin, message: string): void {
    const time = this.timestamp();
    const line =
      this.messageKey === undefined
        ? `${time} ${level.charAt(0).toUpperCase()}! [${labelOf(origin)}] ${asPlainText(message)}\n`
        : `${JSON.stringify({ time, level: level.toUpperCase(), [this.messageKey]: message, ...origin, alias: origin.alias || undefined })}\n`;
    if (this.file === undefined) return this.fallback(line);
    try {
      this.file.write(Buffer.from(line));
    } catch (error) {
      this.fallback(`${time} E! [agent] Cannot write the log file: ${describeError(error)}\n${line}`);
    }
  }

  /** Structured logs have fractions of a second, which log stores order their records by. */
  private timestamp(): string {
    const now = new Date(this.clock.millis());
    const fraction = this.messageKey === undefined ? "" : now.toISOString().slice(19, 23);
    return this.wholeSeconds(now).replace(/^.{19}/, `$&${fraction}`);
  }

  private wholeSeconds(now: Date): string {
    if (this.timeZone === "") return `${now.toISOString().slice(0, 19)}Z`;
    const timeZone = this.timeZone.toLowerCase() === "local" ? undefined : this.timeZone;
    // Swedish dates are the nearest that Intl has to RFC 3339.
    const local = now.toLocaleString("sv", { timeZone, timeZoneName: "longOffset" });
    return local
      .replace(" ", "T")
      .replace(/ GMT(\+00:00)?$/, "Z")
      .replace(" GMT", "")
      .replace("−", "-");
  }
}

/** Text from outside can neither pass for a log line of its own nor steer a terminal. */
export function asPlainText(message: string): string {
  return message
    .replace(/[\0-\x08\x0b-\x1f\x7f-\x9f]/g, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`)
    .replaceAll("\n", "\n  ");
}
