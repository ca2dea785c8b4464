import type { Tags } from "../metric/series.js";
import type { Cancel, Clock } from "./clock.js";
import type { OptionPath } from "./errors.js";
import type { Stats } from "./stats.js";

export interface Logger {
  /** A plugin may call it for every metric: the runtime counts all, and holds back a flood. */
  readonly error: (message: string) => void;
  warn(message: string): void;
  /** Warns the first time that this plugin meets `topic`, and stays silent afterwards. */
  warnOnce(topic: string, message: string): void;
  info(message: string): void;
  debug(message: string): void;
  trace(message: string): void;
}

export interface SourcePosition {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** What the runtime hands to every plugin. */
export interface PluginContext {
  /** The plugin's name, such as "file". A parser or serializer gets that of the plugin it works for. */
  readonly name: string;
  readonly log: Logger;
  readonly clock: Clock;
  readonly stats: Stats;
  /** The tags that tell this instance from others in `internal_*` measurements. */
  readonly statTags: Tags;
  /** Aborts when the plugin is told to stop for good. */
  readonly signal: AbortSignal;
  /** The folder of the config file, or the working directory for a config from a URL. */
  readonly configDirectory: string;
  /** Where an option's value stands in the config; for a string, where its text begins. */
  locate(option: string | OptionPath): SourcePosition | undefined;
  /** Repeats `action` until the plugin stops. What it throws is logged. */
  every(millis: number, action: () => void | Promise<void>): Cancel;
  /** Reports a lost connection: the runtime stops the plugin, then starts it again with back-off. */
  reconnect(cause: unknown): void;
}

export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };

/** `create` only checks and compiles. Whatever opens a socket, a process or a file to write belongs in `start`. */
export interface Lifecycle {
  /** Connects or listens. If it throws, `startup_error_behavior` decides, so it must leave nothing open. */
  start?(): void | Promise<void>;
  /** Checks that the peer really answers, for `startup_error_behavior = "probe"`. */
  probe?(): void | Promise<void>;
  /** Follows every `start` that succeeded. Metrics that are emitted before it resolves still arrive. */
  stop?(): void | Promise<void>;
  /** What to keep in the state file. Called periodically and after the last `stop`. */
  saveState?(): Json;
  /** Called before `start`, with what `saveState` gave in an earlier run. */
  restoreState?(state: Json): void;
}
