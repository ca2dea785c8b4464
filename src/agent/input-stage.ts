import { Receipt } from "../buffer/receipt.js";
import type { AgentSettings } from "../config/agent-settings.js";
import type { Duration } from "../languages/duration.js";
import { Metric } from "../metric/metric.js";
import type { Series } from "../metric/series.js";
import { ShapeCache } from "../metric/shape.js";
import { fromMillis, type MutableTimestamp, timeRounder, type Timestamp } from "../metric/timestamp.js";
import type { Cancel } from "../plugin/clock.js";
import type { PluginContext } from "../plugin/context.js";
import type { InputContext, Outcome, Parser } from "../plugin/contracts.js";
import { checkOption, describeError, describeParseError, OptionError, type ParseError } from "../plugin/errors.js";
import { builtInPlugins } from "../plugins/registry.js";
import { CollisionWatch } from "./collision-watch.js";
import { renamed, withDefaultTags } from "./filter.js";
import type { Downstream } from "./flow.js";
import { Gatherer } from "./gatherer.js";
import { Stage } from "./stage.js";
import {
  alignedTimetable,
  effectivePrecision,
  finishesWithin,
  follow,
  intervalTimetable,
  type Timetable,
} from "./timing.js";

const MAX_PENDING = 1000;
const LEAST_PATIENCE_MILLIS = 30_000;
/** How long a shutdown lets a gather finish before cancelling it. */
const GATHER_GRACE_MILLIS = 2000;

/** Schedules an input, and applies its precision, filters, names and tags to what it gives. */
export class InputStage extends Stage<"inputs"> {
  next: Downstream = () => {};
  /** Whether anything that it should have read is missing. */
  hasFailed = false;
  private decorated!: ShapeCache<Series, Series>;
  private round!: (time: MutableTimestamp) => void;
  private readonly gatherer = new Gatherer(this.runtime.clock);
  private gathering: Promise<void> = Promise.resolve();
  private cancelSchedule: Cancel | undefined;
  private collisions: CollisionWatch | undefined;
  private cron: Timetable | undefined;
  private timing = "";
  private pending: Metric[] = [];
  /** While a gather runs: the time to stamp on metrics, or that they wait for its end. */
  private gatherMode: Timestamp | "hold" | undefined;
  private needsClose = false;
  private readonly totals = this.runtime.stats.group("agent");
  private readonly gathered = [this.stats, this.totals].map((group) => group.counter("metrics_gathered"));
  private readonly failures = [this.stats, this.totals].map((group) => group.counter("gather_errors"));
  private readonly timeouts = [this.stats, this.totals].map((group) => group.counter("gather_timeouts"));
  private readonly gatherTime = this.stats.timing("gather_time_ns");

  get interval(): Duration {
    return this.intervalUnder(this.runtime.settings);
  }

  override async create(agent: AgentSettings): Promise<void> {
    this.stats.counter("startup_errors");
    await super.create(agent);
    const { schedule, schedule_timezone } = this.config.settings;
    if (schedule !== "") {
      if (this.plugin.gather === undefined)
        throw new OptionError("schedule", "this input is sent its data, so it has nothing to schedule");
      const { cronTimetable } = await import("../plugin/cron.js");
      this.cron = checkOption("schedule", () => cronTimetable(schedule, schedule_timezone));
    }
    this.retune();
  }

  override retune(): void {
    const { settings: agent, globalTags } = this.runtime;
    const { settings, definition } = this.config;
    const precision = effectivePrecision(
      settings.precision.isZero ? agent.precision : settings.precision,
      this.interval,
    );
    this.round = timeRounder(definition.isService === true ? settings.precision.nanos : precision);
    this.collisions = settings.precision.isZero && agent.precision.isZero ? new CollisionWatch() : undefined;
    this.decorated = new ShapeCache((series: Series) => {
      let result = this.filter.trimTags(
        withDefaultTags(withDefaultTags(renamed(series, settings), settings.tags), globalTags),
      );
      if (agent.always_include_local_tags) result = withDefaultTags(result, settings.tags);
      return agent.always_include_global_tags ? withDefaultTags(result, globalTags) : result;
    });
    if (this.cancelSchedule !== undefined) this.schedule();
  }

  override async start(): Promise<boolean> {
    const isRunning = await super.start();
    if (isRunning && !this.runtime.isOneShot && !this.isStopping) this.schedule();
    return isRunning;
  }

  /** The parser for data that the plugin did not read itself: that of its `data_format`, or else line protocol. */
  async sampleParser(): Promise<Parser> {
    const format = this.config.formats.find(({ definition }) => definition.kind === "parsers");
    if (format !== undefined) return this.options[format.key] as Parser;
    const { default: influx } = await builtInPlugins.parsers.influx!();
    return influx.create({ influx_timestamp_precision: 1 }, this.sharedContext());
  }

  private intervalUnder(agent: AgentSettings): Duration {
    const { interval } = this.config.settings;
    return interval.isZero ? agent.interval : interval;
  }

  /** Gathers at every interval from now on. A reload that leaves the timing as it was does not disturb it. */
  private schedule(): void {
    if (this.plugin.gather === undefined) return;
    const { clock, settings: agent } = this.runtime;
    const { settings } = this.config;
    const offset = (settings.collection_offset.isZero ? agent.collection_offset : settings.collection_offset).millis;
    const jitter = (settings.collection_jitter ?? agent.collection_jitter).millis;
    const timing = [this.interval.millis, agent.round_interval, offset, jitter].join();
    if (timing === this.timing) return;
    this.timing = timing;
    const now = clock.millis();
    const timetable =
      this.cron ?? (agent.round_interval ? alignedTimetable(this.interval) : intervalTimetable(this.interval, now));
    this.cancelSchedule?.();
    this.cancelSchedule = follow(
      clock,
      timetable,
      now - 1,
      () => offset + Math.random() * jitter,
      (moment) => this.onTick(moment),
    );
  }

  /** The one gather of `--once` and `--test`. */
  async gatherOnce(): Promise<void> {
    const { clock } = this.runtime;
    if (this.plugin.gather === undefined) return;
    if (!this.isUp) return this.fail("It is not connected, so nothing was gathered");

    if (!this.isStopping) await (this.gathering = this.gather(clock.millis()));
  }

  /** Sends metrics on as if the plugin had given them. */
  send(metrics: Metric[], receipt?: Receipt): void {
    const { filter, decorated, round } = this;
    const stamp = typeof this.gatherMode === "object" ? this.gatherMode : undefined;
    const collided = this.collisions?.find(metrics, round);
    if (collided !== undefined) this.warnOfCollision(collided);
    const passed: Metric[] = [];
    for (const metric of metrics) {
      round(metric);
      const refusal = filter.refusal(metric) ?? (filter.trimFields(metric) ? undefined : "no field is left");
      if (refusal !== undefined) {
        this.noteFiltered(metric, refusal);
        continue;
      }
      metric.series = decorated.get(metric.series);
      passed.push(stamp === undefined ? metric : metric.setTime(stamp));
    }
    this.activity.received += metrics.length;
    if (passed.length < metrics.length) this.countLoss("filtered", metrics.length - passed.length);
    if (passed.length === 0) return;
    for (const stat of this.gathered) stat.value += passed.length;
    this.noteSent(passed);
    this.next(passed, receipt);
  }

  /** Stops the flow of metrics. The plugin may stay connected until `close`, to acknowledge. */
  override async stop(): Promise<void> {
    this.cancelSchedule?.();
    if (!(await finishesWithin(this.runtime.clock, GATHER_GRACE_MILLIS, this.gathering))) {
      this.gatherer.stop();
      await this.gathering;
    }
    this.interrupt();
    this.runtime.flow.wakeAll();
    await super.stop();
    this.sendPending();
  }

  async close(): Promise<void> {
    if (!this.needsClose) return;
    this.needsClose = false;
    await this.patiently(
      "close",
      Promise.resolve().then(() => this.plugin.close?.()),
    );
  }

  protected override onStarted(): void {
    this.needsClose = true;
  }

  protected override onLost(): Promise<void> {
    return this.close();
  }

  protected contextFrom(shared: PluginContext, agent: AgentSettings): InputContext {
    const { runtime, gatherer } = this;
    const { flow } = runtime;
    return {
      ...shared,
      interval: this.intervalUnder(agent),
      isOneShot: runtime.isOneShot,
      schedule: this.config.settings.schedule === "" ? undefined : (millis) => this.cron!(millis),
      get isBackedUp() {
        return flow.isBackedUp;
      },
      add: (metric) => this.add(metric),
      addAll: (metrics) => this.addAll(metrics),
      deliver: (metrics) => gatherer.excuse(this.track(metrics, false)),
      accept: async (metrics, onSettled) => {
        if (runtime.hasDiskBuffer) return (await this.track(metrics, true, onSettled)) !== "undelivered";
        if (onSettled === undefined) this.addAll(metrics);
        else void this.track(metrics, false).then(onSettled);
        return true;
      },
      ready: () => gatherer.excuse(flow.ready(() => this.isStopping)),
      requestFlush: () => runtime.flushOutputs(),
      error: (error) => this.fail(`Error in plugin: ${describeError(error)}`),
      refuse: (error, source, payload) => this.refuse(error, source, payload),
    };
  }

  private add(metric: Metric): void {
    // Sending it on would fail later, where the plugin's own line is no longer known.
    if (!(metric instanceof Metric)) throw new TypeError("only a Metric can be added");
    const count = this.pending.push(metric);
    if (count === 1) queueMicrotask(() => this.sendPending());
    else if (count >= MAX_PENDING) this.sendPending();
  }

  private addAll(metrics: Metric[]): void {
    if (this.gatherMode === "hold") return metrics.forEach((metric) => this.pending.push(metric));
    this.sendPending();
    this.gatherer.noteProgress();
    this.send(metrics);
  }

  private sendPending(): void {
    if (this.pending.length === 0) return;
    this.gatherer.noteProgress();
    if (this.gatherMode === "hold") return;
    const metrics = this.pending;
    this.pending = [];
    this.send(metrics);
  }

  private track(metrics: Metric[], awaitsDiskOnly: boolean, onSettled?: () => void): Promise<Outcome> {
    const receipt = new Receipt(awaitsDiskOnly, onSettled);
    this.sendPending();
    this.send(metrics, receipt);
    if (this.runtime.mode === "test" && !awaitsDiskOnly) this.onInterrupt(() => receipt.release("undelivered"));
    else receipt.release();
    return receipt.outcome;
  }

  private onTick(moment: number): void {
    if (!this.isUp) return;
    if (!this.gatherer.isBusy) {
      this.gathering = this.gather(moment);
      return;
    }
    for (const stat of this.timeouts) stat.value++;
    this.log.warn(`Collection took longer than expected; not complete after interval of ${this.interval.toString()}`);
  }

  private async gather(moment: number): Promise<void> {
    const { clock } = this.runtime;
    const { settings, definition } = this.config;
    const source = definition.isService === true ? "metric" : settings.time_source;
    const patience =
      settings.gather_timeout.millis ||
      Math.max(this.interval.millis, LEAST_PATIENCE_MILLIS) + (this.plugin.patienceMillis ?? 0);
    const started = performance.now();
    this.gatherMode = source === "metric" ? undefined : source === "collection_start" ? clock.now() : "hold";
    const result = await this.gatherer.run((signal) => this.plugin.gather!(signal, fromMillis(moment)), patience);
    if (this.gatherMode === "hold") this.gatherMode = clock.now();
    this.sendPending();
    this.gatherMode = undefined;
    this.gatherTime.record((performance.now() - started) * 1e6);

    if (result.kind === "failed") this.fail(`Error in plugin: ${describeError(result.error)}`);
    else if (result.kind === "hung") this.fail(`The gather made no progress for ${patience / 1000}s and was cancelled`);
    else if (result.kind === "stopped") this.fail("The gather was cut short by the shutdown");
  }

  private warnOfCollision(name: string): void {
    this.collisions = undefined;
    this.log.warnOnce(
      "precision",
      `The default precision rounds several "${name}" metrics of one series to the same time, so a database will keep only one of these duplicates; set precision = "1ns" on this input`,
    );
  }

  private refuse(error: ParseError, source: string, payload: Uint8Array | undefined): void {
    const reason = describeParseError(error, source);
    this.countLoss("did not parse");
    this.keepRejected(payload ?? Buffer.from(error.place.text ?? ""), reason);
    this.fail(`Error in plugin: ${reason}`);
  }

  private fail(message: string): void {
    this.hasFailed = true;
    for (const stat of this.failures) stat.value++;
    this.log.error(message);
  }
}
