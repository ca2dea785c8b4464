import { MemoryQueue } from "../buffer/memory-queue.js";
import type { MetricQueue, QueueRules, Verdicts } from "../buffer/queue.js";
import type { Duration } from "../languages/duration.js";
import type { Metric } from "../metric/metric.js";
import type { Series } from "../metric/series.js";
import { ShapeCache } from "../metric/shape.js";
import type { Cancel } from "../plugin/clock.js";
import type { PluginContext } from "../plugin/context.js";
import type { OutputContext, WriteResult } from "../plugin/contracts.js";
import { describeError } from "../plugin/errors.js";
import { BatchWriter, type WriteTarget } from "./batch-writer.js";
import type { StartupBehavior } from "./connection.js";
import { Filter, renamed } from "./filter.js";
import type { Downstream } from "./flow.js";
import { Stage } from "./stage.js";
import { Throttle } from "./throttle.js";

const DEFAULT_BATCH_SIZE = 1000;
const DEFAULT_BUFFER_LIMIT = 10_000;

/** Filters and buffers the metrics for one output, and keeps its books. */
export class OutputStage extends Stage<"outputs"> implements WriteTarget {
  readonly clock = this.runtime.clock;
  readonly rules: QueueRules = { limit: DEFAULT_BUFFER_LIMIT, blocks: false, isDown: false };
  queue: MetricQueue = new MemoryQueue(this.rules, (count, reason) => this.noteDropped(count, reason));
  batchSize = DEFAULT_BATCH_SIZE;
  private filter!: Filter;
  private readonly writer = new BatchWriter(this);
  private cancelFlush: Cancel | undefined;
  private dropReason = "";
  private readonly dropThrottle = new Throttle(this.clock, 1, (count) =>
    this.log.warn(`Dropped ${count} more metrics: ${this.dropReason}`),
  );
  private readonly renamedSeries = new ShapeCache((series: Series) => renamed(series, this.config.settings));
  private readonly totals = this.runtime.stats.group("agent");
  private readonly added = this.stats.counter("metrics_added");
  private readonly filtered = this.stats.counter("metrics_filtered");
  private readonly written = [this.stats, this.totals].map((group) => group.counter("metrics_written"));
  private readonly rejected = [this.stats, this.totals].map((group) => group.counter("metrics_rejected"));
  private readonly dropped = [this.stats, this.totals].map((group) => group.counter("metrics_dropped"));
  private readonly failures = [this.stats, this.totals].map((group) => group.counter("write_errors"));
  private readonly bufferSize = this.stats.counter("buffer_size");
  private readonly writeTime = this.stats.timing("write_time_ns");

  get flushMillis(): number {
    return this.flushInterval.millis;
  }

  /** received = written + rejected + dropped + buffered, at any moment between writes. */
  get books(): Record<"received" | "written" | "rejected" | "dropped" | "buffered", number> {
    const [written, rejected, dropped] = [this.written[0]!.value, this.rejected[0]!.value, this.dropped[0]!.value];
    return { received: this.added.value, written, rejected, dropped, buffered: this.queue.length };
  }

  override async create(): Promise<void> {
    this.stats.counter("startup_errors");
    this.filter = await Filter.compile(this.config.settings, this.clock, (message) => this.logRepeatable(message));
    this.retune();
    await super.create();
  }

  override retune(): void {
    const { settings } = this.config;
    const agent = this.runtime.settings;
    this.batchSize = settings.metric_batch_size || agent.metric_batch_size || DEFAULT_BATCH_SIZE;
    this.rules.limit = settings.metric_buffer_limit || agent.metric_buffer_limit || DEFAULT_BUFFER_LIMIT;
    this.rules.blocks =
      (settings.buffer_overflow ?? agent.buffer_overflow ?? (this.queue.isDurable ? "block" : "drop_oldest")) ===
      "block";
    this.stats.counter("buffer_limit").value = this.rules.limit;
    if (this.cancelFlush !== undefined) this.scheduleFlush();
  }

  override async start(behavior: StartupBehavior = this.config.settings.startup_error_behavior): Promise<boolean> {
    this.added.value += await this.queue.open();
    if (!(await super.start(behavior))) return false;
    this.scheduleFlush();
    this.flush();
    return true;
  }

  readonly receive: Downstream = (metrics, receipt) => {
    const selected = this.select(metrics);
    this.activity.received += metrics.length;
    if (selected.length === 0) return;
    this.added.value += selected.length;
    this.noteSent(selected);
    this.queue.add(selected, receipt);
    this.onQueueChange();
  };

  flush(): void {
    this.writer.flush();
  }

  override async stop(): Promise<void> {
    const { settings, isOneShot } = this.runtime;
    this.cancelFlush?.();
    if (this.cancelFlush !== undefined)
      await this.writer.drain(settings.shutdown_timeout.millis, isOneShot || !this.queue.isDurable);
    await this.queue.close();
    this.runtime.flow.report(this, false);
    this.dropThrottle.flush();
    await super.stop();
  }

  async write(metrics: readonly Metric[], signal: AbortSignal): Promise<WriteResult | void> {
    if (!this.isUp && !(await this.connection.retryNow())) throw new Error("not connected");
    const started = performance.now();
    try {
      return await this.plugin.write(metrics, signal);
    } finally {
      this.writeTime.record((performance.now() - started) * 1e6);
    }
  }

  settled(metrics: readonly Metric[], verdicts: Verdicts, result: WriteResult, retryMillis: number): void {
    const count = (verdict: string): number =>
      typeof verdicts === "string"
        ? verdicts === verdict
          ? metrics.length
          : 0
        : verdicts.filter((each) => each === verdict).length;
    const unnamed = Math.min(result.rejectedUnnamed?.count ?? 0, count("written"));
    const [written, rejected] = [count("written") - unnamed, count("rejected") + unnamed];
    for (const stat of this.written) stat.value += written;
    if (rejected > 0) this.noteRejected(rejected, metrics, result);
    if (count("kept") > 0) {
      for (const stat of this.failures) stat.value++;
      const when = retryMillis > 0 ? `in ${(retryMillis / 1000).toFixed(1)}s` : "later";
      this.logRepeatable(
        `Error writing ${count("kept")} metrics, trying again ${when}: ${describeError(result.retry?.cause)}`,
      );
    }
    if (written > 0)
      this.log.debug(
        `Wrote batch of ${written} metrics; buffer fullness: ${this.queue.length} / ${this.rules.limit} metrics`,
      );
    this.onQueueChange();
  }

  protected contextFrom(shared: PluginContext): OutputContext {
    return { ...shared, flushInterval: this.flushInterval };
  }

  private get flushInterval(): Duration {
    const { flush_interval } = this.config.settings;
    return flush_interval.isZero ? this.runtime.settings.flush_interval : flush_interval;
  }

  private scheduleFlush(): void {
    const jitter = this.config.settings.flush_jitter.millis || this.runtime.settings.flush_jitter.millis;
    this.cancelFlush?.();
    this.cancelFlush = this.clock.after(this.flushMillis + Math.random() * jitter, () => {
      this.scheduleFlush();
      this.flush();
    });
  }

  private onQueueChange(): void {
    this.bufferSize.value = this.queue.length;
    this.runtime.flow.report(this, this.queue.isBackedUp);
    this.writer.poke();
  }

  /** Metrics are shared between outputs, so one that changes is copied first. */
  private select(metrics: Metric[]): Metric[] {
    const { filter } = this;
    const { name_override, name_prefix, name_suffix } = this.config.settings;
    const changes = filter.modifies || name_override + name_prefix + name_suffix !== "";
    if (!changes && !filter.isActive && metrics.every(hasFields)) return metrics;
    const selected: Metric[] = [];
    for (const shared of metrics) {
      const refusal = filter.refusal(shared);
      const metric = changes && refusal === undefined ? shared.copy() : shared;
      if (refusal === undefined && filter.trim(metric)) {
        if (changes) metric.series = this.renamedSeries.get(metric.series);
        selected.push(metric);
      } else {
        this.noteFiltered(shared, refusal ?? "no field is left");
      }
    }
    this.filtered.value += metrics.length - selected.length;
    if (selected.length < metrics.length) this.countLoss("filtered", metrics.length - selected.length);
    return selected;
  }

  private noteRejected(
    count: number,
    metrics: readonly Metric[],
    { rejected = [], rejectedUnnamed }: WriteResult,
  ): void {
    for (const stat of this.rejected) stat.value += count;
    this.countLoss("rejected", count);
    for (const { index, reason } of rejected) this.keepRejected(metrics[index]!, reason);
    const reasons = new Set(
      [...rejected, ...(rejectedUnnamed === undefined ? [] : [rejectedUnnamed])].map(({ reason }) => reason),
    );
    this.logRepeatable(
      `${count} metrics were rejected for good: ${[...reasons].slice(0, 3).join("; ")}${reasons.size > 3 ? "; and more" : ""}`,
    );
  }

  private noteDropped(count: number, reason: string): void {
    for (const stat of this.dropped) stat.value += count;
    this.countLoss("dropped", count);
    if (reason !== this.dropReason) this.dropThrottle.flush();
    this.dropReason = reason;
    if (this.dropThrottle.allows(count)) this.log.warn(`Dropped ${count} metrics: ${reason}`);
  }
}

function hasFields(metric: Metric): boolean {
  return metric.values.length > 0;
}
