import type { Receipt } from "../buffer/receipt.js";
import type { AgentSettings } from "../config/agent-settings.js";
import { Metric } from "../metric/metric.js";
import type { Series } from "../metric/series.js";
import { ShapeCache } from "../metric/shape.js";
import { timeRounder, type Timestamp } from "../metric/timestamp.js";
import type { AggregatorWithTraits } from "../plugin/aggregator-traits.js";
import type { PluginContext } from "../plugin/context.js";
import type { Aggregator, AggregatorContext } from "../plugin/contracts.js";
import { describeError, OptionError } from "../plugin/errors.js";
import { EventWindows } from "./event-windows.js";
import { renamed, withDefaultTags } from "./filter.js";
import type { Downstream } from "./flow.js";
import { Stage } from "./stage.js";
import { alignedTimetable, effectivePrecision, intervalTimetable, type Timetable } from "./timing.js";
import { ClockWindows, type WindowHost, type Windows } from "./windows.js";

/** Feeds an aggregator the metrics that it selects, and sends on its results as windows end. */
export class AggregatorStage extends Stage<"aggregators"> {
  next: Downstream = () => {};
  private windows!: Windows;
  private context!: AggregatorContext;
  private results: Metric[] = [];
  private receipt: Receipt | undefined;
  /** The metric that `receipt` stands for. Others that are added meanwhile have waited since earlier messages. */
  private offered: Metric | undefined;
  private readonly decorated = new ShapeCache((series: Series) =>
    withDefaultTags(renamed(series, this.config.settings), this.config.settings.tags),
  );
  private readonly pushed = this.stats.counter("metrics_pushed");
  private readonly filtered = this.stats.counter("metrics_filtered");
  private readonly dropped = this.stats.counter("metrics_dropped");
  private readonly pushTime = this.stats.counter("push_time_ns");
  private readonly emit = (metric: Metric): void => {
    if (!(metric instanceof Metric)) throw new TypeError("only a Metric can be emitted");
    // Windows that a timer ends have no caller to send their results.
    if (this.results.push(metric) === 1 && this.offered === undefined) queueMicrotask(() => this.sendResults());
  };

  override async create(agent: AgentSettings): Promise<void> {
    const { settings } = this.config;
    const { clock } = this.runtime;
    await super.create(agent);
    const host: WindowHost = {
      clock,
      emit: this.emit,
      warnOnce: (topic, message) => this.log.warnOnce(topic, message),
      add: (aggregator, metric) => this.add(aggregator, metric),
      push: (aggregator, time) => this.push(aggregator, time),
    };
    this.windows =
      settings.window === "clock"
        ? new ClockWindows(this.plugin, settings, host, () => this.timetable())
        : this.eventWindows(host);
  }

  override async start(): Promise<boolean> {
    await super.start();
    this.windows.start();
    return true;
  }

  /** Marks in `absorbed` the metrics that are not to go on to the outputs. */
  offer(metrics: readonly Metric[], receipt: Receipt | undefined, absorbed: Uint8Array): void {
    const { filter, windows } = this;
    const absorbs = this.config.settings.drop_original;
    this.receipt = receipt;
    let late = 0;
    for (let i = 0; i < metrics.length; i++) {
      const refusal = filter.refusal(metrics[i]!);
      if (refusal !== undefined) {
        this.noteFiltered(metrics[i]!, refusal);
        continue;
      }
      if (absorbs) absorbed[i] = 1;
      this.activity.received++;
      const metric = (this.offered = filter.modifies ? metrics[i]!.copy() : metrics[i]!);
      try {
        if (!filter.trim(metric)) this.filtered.value++;
        else if (!windows.add(metric)) late++;
      } catch (error) {
        // A new series' aggregator could not be made.
        this.leaveOut(metric, error);
      }
    }
    this.receipt = this.offered = undefined;
    if (late > 0) this.noteLate(late);
    this.sendResults();
  }

  override async stop(): Promise<void> {
    this.windows.stop();
    this.sendResults();
    if (this.dropped.value > 0) this.log.info(`${this.dropped.value} metrics in all were outside its windows`);
    await super.stop();
  }

  protected contextFrom(shared: PluginContext): AggregatorContext {
    const { period, window } = this.config.settings;
    return (this.context = { ...shared, period, usesEventTime: window === "event" });
  }

  private timetable(): Timetable {
    const { period } = this.config.settings;
    return this.runtime.settings.round_interval
      ? alignedTimetable(period)
      : intervalTimetable(period, this.runtime.clock.millis());
  }

  private eventWindows(host: WindowHost): EventWindows {
    const { plugin, runtime } = this;
    // A run over files ends by itself, and a series in them may pause for any length of time.
    const isPaused = (): boolean => runtime.flow.isBackedUp || runtime.isOneShot;
    const windows = new EventWindows(() => this.forkOf(plugin), this.config.settings, host, isPaused);
    // The first aggregator only serves to make the others, so the state to keep is theirs.
    if (plugin.saveState !== undefined) {
      this.plugin = {
        add: (metric) => plugin.add(metric),
        push: (emit, time) => plugin.push(emit, time),
        saveState: () => windows.saveState(),
        restoreState: (state) => windows.restoreState(state),
      };
    }
    return windows;
  }

  private forkOf(first: Aggregator): Aggregator {
    const aggregator = first.fork?.() ?? this.config.definition.create(this.options, this.context);
    if (aggregator instanceof Promise)
      throw new OptionError("window", "event windows need a synchronous create, or a fork method");
    return aggregator;
  }

  private add(aggregator: Aggregator, metric: Metric): void {
    try {
      aggregator.add(metric);
    } catch (error) {
      this.leaveOut(metric, error);
    }
  }

  private leaveOut(metric: Metric, error: unknown): void {
    const reason = describeError(error);
    if (metric === this.offered) this.receipt?.note("rejected");
    this.countLoss("failed");
    this.keepRejected(metric, reason);
    this.log.error(`Left out a metric of "${metric.name}": ${reason}`);
  }

  private push(aggregator: Aggregator, time: Timestamp): void {
    const started = performance.now();
    try {
      aggregator.push(this.emit, time);
    } catch (error) {
      this.log.error(`Cannot end the period: ${describeError(error)}`);
    }
    this.pushTime.value += (performance.now() - started) * 1e6;
  }

  private sendResults(): void {
    const results = this.results;
    if (results.length === 0) return;
    this.results = [];
    const { precision, interval } = this.runtime.settings;
    const isExact = this.context.usesEventTime || (this.plugin as AggregatorWithTraits).keepsOwnTimes === true;
    const round = timeRounder(isExact ? 1n : effectivePrecision(precision, interval));
    for (const metric of results) {
      round(metric);
      metric.series = this.decorated.get(metric.series);
    }
    this.pushed.value += results.length;
    this.noteSent(results);
    this.next(results, undefined);
  }

  private noteLate(count: number): void {
    this.dropped.value += count;
    this.countLoss("outside the window", count);
    this.log.warnOnce("late", `Some metrics ${this.windows.refusal}`);
  }
}

/** Offers metrics to every aggregator, and passes on those that none absorbed. */
export function throughAggregators(stages: readonly AggregatorStage[], next: Downstream): Downstream {
  if (stages.length === 0) return next;
  return (metrics, receipt) => {
    const absorbed = new Uint8Array(metrics.length);
    for (const stage of stages) stage.offer(metrics, receipt, absorbed);
    const rest = absorbed.includes(1) ? metrics.filter((_, i) => absorbed[i] === 0) : metrics;
    if (rest.length > 0) next(rest, receipt);
  };
}
