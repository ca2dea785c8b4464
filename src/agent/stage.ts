import { setMaxListeners } from "node:events";
import type { AgentSettings } from "../config/agent-settings.js";
import { positionOf } from "../config/diagnostics.js";
import type { PluginConfig } from "../config/plugin-config.js";
import type { SectionKind } from "../config/plugin-settings.js";
import { nodeAt } from "../config/toml.js";
import type { Metric } from "../metric/metric.js";
import type { Tags } from "../metric/series.js";
import type { Cancel } from "../plugin/clock.js";
import type { Logger, PluginContext, SourcePosition } from "../plugin/context.js";
import type { ContextOf, InstanceOf } from "../plugin/define.js";
import { describeError, type OptionPath } from "../plugin/errors.js";
import type { OptionsOf, Schema } from "../plugin/option-types.js";
import type { StatGroup } from "../plugin/stats.js";
import { Connection } from "./connection.js";
import { Filter } from "./filter.js";
import { withKeyPassword } from "./key-password.js";
import { labelOf } from "./log.js";
import type { Runtime } from "./runtime.js";
import { Throttle } from "./throttle.js";
import { finishesWithin } from "./timing.js";

/** For each kind, Telegraf's `internal_*` measurement and the tag that names the plugin in it. */
const STAT_NAMES = {
  inputs: ["gather", "input"],
  processors: ["process", "processor"],
  aggregators: ["aggregate", "aggregator"],
  outputs: ["write", "output"],
  secretstores: ["secretstore", "secretstore"],
} as const;

const ERRORS_PER_WINDOW = 100;

/** What the console, `top` and `trace` see of a stage. */
export interface StageActivity {
  received: number;
  sent: number;
  /** Metrics or input that went no further, by reason. */
  readonly losses: Map<string, number>;
  lastError: { readonly message: string; readonly millis: number } | undefined;
}

/** Sees metrics in passing. It must copy what it keeps. */
export interface StageWatcher {
  sent(metrics: readonly Metric[]): void;
  /** A metric that a filter turned away, and the setting that did it. */
  filtered?(metric: Metric, setting: string): void;
}

/** One configured plugin, with all that the runtime does for any kind of plugin. */
export abstract class Stage<K extends SectionKind = SectionKind> {
  readonly config: PluginConfig<K>;
  readonly label: string;
  readonly log: Logger;
  readonly activity: StageActivity = { received: 0, sent: 0, losses: new Map(), lastError: undefined };
  readonly watchers = new Set<StageWatcher>();
  plugin!: InstanceOf<K>;
  /** The plugin's options, with its parser and serializer built. */
  options!: OptionsOf<Schema>;
  /** Set for a plugin that a failed reload had stopped. It retries a failed start, whatever its settings say. */
  isResuming = false;
  protected readonly runtime: Runtime;
  protected readonly stats: StatGroup;
  protected connection!: Connection;
  protected filter!: Filter;
  private readonly statTags: Tags;
  private hasStarted = false;
  private readonly stopping = new AbortController();
  private readonly timers = new Set<Cancel>();
  private readonly errorThrottle: Throttle;

  constructor(config: PluginConfig<K>, runtime: Runtime) {
    const { kind, name, id } = config;
    const { alias, log_level } = (config as PluginConfig).settings;
    const [measurement, tag] = STAT_NAMES[kind];
    const origin = { category: kind, plugin: name, alias };
    this.config = config;
    this.runtime = runtime;
    // A plugin may wait on it once for each connection, file or partition.
    setMaxListeners(0, this.stopping.signal);
    this.label = labelOf(origin);
    this.statTags = { _id: id, [tag]: name, alias: alias || undefined };
    this.stats = runtime.stats.group(measurement, this.statTags);
    const errors = this.stats.counter("errors");
    const log = runtime.log.logger(origin, log_level);
    // An error can come with every metric. All are counted, and only so many shown.
    this.errorThrottle = new Throttle(runtime.clock, ERRORS_PER_WINDOW, (count) =>
      log.error(`${count} more errors were not shown`),
    );
    this.log = {
      ...log,
      error: (message) => {
        errors.value++;
        this.activity.lastError = { message, millis: runtime.clock.millis() };
        if (this.errorThrottle.allows()) log.error(message);
      },
    };
  }

  get kind(): K {
    return this.config.kind;
  }

  get id(): string {
    return this.config.id;
  }

  get isUp(): boolean {
    return this.connection.isUp;
  }

  /** Builds the plugin, which checks its options. Nothing is opened yet. `agent` is the settings that it will run under. */
  async create(agent: AgentSettings): Promise<void> {
    const shared = this.sharedContext();
    const { settings } = this.config as PluginConfig;
    if ("metricpass" in settings) {
      this.filter = await Filter.compile(settings, shared.clock, (message) => this.log.error(message));
    }
    const options: Record<string, unknown> = { ...this.config.options };
    for (const format of this.config.formats)
      options[format.key] = await format.definition.create(format.options, shared);
    this.options = options;
    this.plugin = await this.config.definition.create(
      await withKeyPassword(options, this.runtime.resolveSecretEarly),
      this.contextFrom(shared, agent),
    );
    this.connection = new Connection(this.plugin, this.runtime.clock, this.log, {
      started: () => this.onStarted(),
      startFailed: () => this.stats.counter("startup_errors").value++,
      lost: () => this.onLost(),
    });
  }

  /** False if it could not start and is to be left out. */
  async start(): Promise<boolean> {
    const { settings } = this.config as PluginConfig;
    const behavior = "startup_error_behavior" in settings ? settings.startup_error_behavior : "error";
    return (this.hasStarted = await this.connection.open(this.isResuming ? "retry" : behavior));
  }

  async stop(): Promise<void> {
    this.interrupt();
    await this.patiently("stop", this.connection.close());
    this.errorThrottle.flush();
  }

  /** Whether this running stage can stand for a plugin of a reloaded config. */
  isCurrent(plugin: PluginConfig<K>, _agent: AgentSettings): boolean {
    return plugin.id === this.id && this.hasStarted;
  }

  /** Takes up new agent settings and global tags. */
  retune(): void {}

  /** Adds what this kind of plugin gets beyond the shared context. */
  protected abstract contextFrom(shared: PluginContext, agent: AgentSettings): ContextOf<K>;

  protected onStarted(): void {}

  protected onLost(): void | Promise<void> {}

  protected get isStopping(): boolean {
    return this.stopping.signal.aborted;
  }

  /** Tells the plugin that it is about to stop, and ends its timers. */
  protected interrupt(): void {
    this.stopping.abort();
    for (const cancel of this.timers) cancel();
    this.timers.clear();
  }

  protected onInterrupt(action: () => void): void {
    if (this.isStopping) action();
    else this.timers.add(action);
  }

  /** Waits for a step of the shutdown, but not for ever. */
  protected async patiently(step: string, work: Promise<unknown>): Promise<void> {
    const { clock, settings } = this.runtime;
    try {
      if (!(await finishesWithin(clock, settings.shutdown_timeout.millis, work)))
        this.log.error(`Did not ${step} within ${settings.shutdown_timeout.toString()}`);
    } catch (error) {
      this.log.error(`Did not ${step} cleanly: ${describeError(error)}`);
    }
  }

  protected countLoss(reason: string, count = 1): void {
    const { losses } = this.activity;
    losses.set(reason, (losses.get(reason) ?? 0) + count);
  }

  protected keepRejected(content: Metric | Uint8Array, reason: string): void {
    this.runtime.keepRejected?.({ stage: this, reason, content });
  }

  protected noteSent(metrics: readonly Metric[]): void {
    this.activity.sent += metrics.length;
    if (this.watchers.size > 0) for (const watcher of this.watchers) watcher.sent(metrics);
  }

  protected noteFiltered(metric: Metric, setting: string): void {
    if (this.watchers.size > 0) for (const watcher of this.watchers) watcher.filtered?.(metric, setting);
  }

  protected sharedContext(): PluginContext {
    const { clock, stats } = this.runtime;
    return {
      name: this.config.name,
      log: this.log,
      clock,
      stats,
      statTags: this.statTags,
      signal: this.stopping.signal,
      configDirectory: this.config.table.at.source.directory,
      locate: (option) => this.locate(typeof option === "string" ? [option] : option),
      every: (millis, action) => this.every(millis, action),
      reconnect: (cause) => this.connection.reconnect(cause),
    };
  }

  private locate(path: OptionPath): SourcePosition | undefined {
    const node = nodeAt(this.config.table, path);
    if (node === this.config.table) return undefined;
    const { source, offset } = node.at;
    const quotes = /^(?:"""\n?|'''\n?|["'])/.exec(source.text.slice(offset, offset + 4))?.[0] ?? "";
    return positionOf({ source, offset: offset + quotes.length });
  }

  private every(millis: number, action: () => void | Promise<void>): Cancel {
    let cancelTimer: Cancel;
    const run = async (): Promise<void> => {
      cancelTimer = this.runtime.clock.after(millis, () => void run());
      try {
        await action();
      } catch (error) {
        this.log.error(describeError(error));
      }
    };
    cancelTimer = this.runtime.clock.after(millis, () => void run());
    const cancel = (): void => {
      cancelTimer();
      this.timers.delete(cancel);
    };
    this.timers.add(cancel);
    return cancel;
  }
}
