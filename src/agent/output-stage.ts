import { MemoryQueue } from "../buffer/memory-queue.js";
import type { DiskRules } from "../buffer/disk-queue.js";
import type { MetricQueue, Verdicts } from "../buffer/queue.js";
import type { Receipt } from "../buffer/receipt.js";
import type { AgentSettings } from "../config/agent-settings.js";
import type { PluginConfig } from "../config/plugin-config.js";
import type { Duration } from "../languages/duration.js";
import type { Metric } from "../metric/metric.js";
import type { Series } from "../metric/series.js";
import { ShapeCache } from "../metric/shape.js";
import type { Cancel } from "../plugin/clock.js";
import type { PluginContext } from "../plugin/context.js";
import type { OutputContext, WriteResult } from "../plugin/contracts.js";
import { describeError, OptionError } from "../plugin/errors.js";
import { BatchWriter, type WriteTarget } from "./batch-writer.js";
import { renamed } from "./filter.js";
import type { Downstream } from "./flow.js";
import { Stage } from "./stage.js";
import { Throttle } from "./throttle.js";
import { finishesWithin } from "./timing.js";

const MIN_DISK_BYTES = 4096;
const FAREWELL_MILLIS = 2000;
const DEFAULT_BATCH_SIZE = 1000;
const DEFAULT_BUFFER_LIMIT = 10_000;

/** Filters and buffers the metrics for one output, and keeps its books. */
export class OutputStage extends Stage<"outputs"> implements WriteTarget {
  readonly clock = this.runtime.clock;
  readonly rules: DiskRules = { limit: DEFAULT_BUFFER_LIMIT, blocks: false, isDown: false, maxBytes: 0, syncs: true };
  queue: MetricQueue = new MemoryQueue(this.rules, (count, reason) => this.noteDropped(count, reason));
  batchSize = DEFAULT_BATCH_SIZE;
  /** For a disk buffer: the `buffer_directory`, and the folder in it that the agent assigns before the start. */
  diskRoot: string | undefined;
  diskFolder: string | undefined;
  private readonly writer = new BatchWriter(this);
  /** Set once the output has started. */
  private cancelFlush: Cancel | undefined;
  /** Rejected metrics that held only NaN and infinity, as a Prometheus scrape often does. */
  private valueless = 0;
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
    return this.flushIntervalUnder(this.runtime.settings).millis;
  }

  /** received = written + rejected + dropped + buffered, at any moment. */
  get books(): Record<"received" | "written" | "rejected" | "dropped" | "buffered", number> {
    const [written, rejected, dropped] = [this.written[0]!.value, this.rejected[0]!.value, this.dropped[0]!.value];
    return { received: this.added.value, written, rejected, dropped, buffered: this.queue.length };
  }

  /** Metrics with something to say that it has not written. */
  get undelivered(): number {
    const { received, written } = this.books;
    return received - written - this.valueless;
  }

  override async create(agent: AgentSettings): Promise<void> {
    this.stats.counter("startup_errors");
    this.diskRoot = this.diskRootUnder(agent);
    if (this.diskRoot === "")
      throw new OptionError("buffer_strategy", "a disk buffer needs a buffer_directory, here or under [agent]");
    if (
      this.diskRoot !== undefined &&
      (this.config.settings.buffer_max_size || agent.buffer_max_size) < MIN_DISK_BYTES
    ) {
      throw new OptionError("buffer_max_size", `must be at least ${MIN_DISK_BYTES} bytes`);
    }
    this.retune();
    await super.create(agent);
  }

  override isCurrent(plugin: PluginConfig<"outputs">, agent: AgentSettings): boolean {
    return super.isCurrent(plugin, agent) && this.diskRoot === this.diskRootUnder(agent);
  }

  override retune(): void {
    const { settings } = this.config;
    const agent = this.runtime.settings;
    this.batchSize = settings.metric_batch_size || agent.metric_batch_size || DEFAULT_BATCH_SIZE;
    this.rules.limit = settings.metric_buffer_limit || agent.metric_buffer_limit || DEFAULT_BUFFER_LIMIT;
    this.rules.blocks =
      (settings.buffer_overflow ?? agent.buffer_overflow ?? (this.diskRoot === undefined ? "drop_oldest" : "block")) ===
      "block";
    this.rules.maxBytes = settings.buffer_max_size || agent.buffer_max_size;
    this.rules.syncs = settings.buffer_disk_sync ?? agent.buffer_disk_sync;
    this.stats.counter("buffer_limit").value = this.rules.limit;
    if (this.cancelFlush !== undefined) this.scheduleFlush();
  }

  override async start(): Promise<boolean> {
    if (this.diskFolder !== undefined) await this.openDiskQueue(this.diskFolder);
    if (!(await super.start())) {
      await this.queue.close();
      this.runtime.flow.report(this, false);
      return false;
    }
    this.scheduleFlush();
    this.flush();
    return true;
  }

  readonly receive: Downstream = (metrics, receipt) => {
    const selected = this.select(metrics);
    this.activity.received += metrics.length;
    if (selected.length > 0) this.enqueue(selected, receipt);
  };

  /** Buffers metrics that have passed this output's filters. */
  enqueue(metrics: readonly Metric[], receipt: Receipt | undefined): void {
    this.added.value += metrics.length;
    this.noteSent(metrics);
    this.queue.add(metrics, receipt);
    this.onQueueChange();
  }

  /** Lets a source that is about to leave get its acknowledgements, if that is quick. */
  async flushAndWait(): Promise<void> {
    if (this.cancelFlush !== undefined && !this.rules.isDown)
      await finishesWithin(this.clock, FAREWELL_MILLIS, this.writer.retryNow());
  }

  flush(): void {
    if (this.cancelFlush !== undefined) this.writer.flush();
  }

  /** Writes what it can. */
  override async stop(): Promise<void> {
    const { settings, isOneShot } = this.runtime;
    this.cancelFlush?.();
    if (this.cancelFlush !== undefined)
      await this.writer.drain(settings.shutdown_timeout.millis, isOneShot || !this.queue.isDurable);
    await this.close();
  }

  /** Stops for a reload. An `heir`, which is this output after an edit, gets the backlog if it can take it. */
  async leave(heir: OutputStage | undefined): Promise<void> {
    const { queue } = this;
    if (heir === undefined || (queue.isDurable && heir.diskRoot !== this.diskRoot)) await this.stop();
    else {
      this.cancelFlush?.();
      await this.writer.halt(FAREWELL_MILLIS);
      await queue.handOver((metrics, receipt) => {
        this.added.value -= metrics.length;
        this.bufferSize.value -= metrics.length;
        heir.enqueue(metrics, receipt);
      });
      if (heir.diskRoot === this.diskRoot) heir.diskFolder = this.diskFolder;
      await this.close();
    }
    // The heir may go on with these counters, and counts the backlog again when it opens it.
    this.added.value -= queue.length;
    this.bufferSize.value = 0;
    heir?.onQueueChange();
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
      this.log.error(
        `Error writing ${count("kept")} metrics, trying again ${when}: ${describeError(result.retry?.cause)}`,
      );
    }
    if (written > 0)
      this.log.debug(
        `Wrote batch of ${written} metrics; buffer fullness: ${this.queue.length} / ${this.rules.limit} metrics`,
      );
    this.onQueueChange();
  }

  protected contextFrom(shared: PluginContext, agent: AgentSettings): OutputContext {
    return { ...shared, flushInterval: this.flushIntervalUnder(agent) };
  }

  private async close(): Promise<void> {
    const { queue } = this;
    await queue.close();
    if (queue.length > 0) this.log.info(`${queue.length} metrics stay in the disk buffer`);
    this.runtime.flow.report(this, false);
    this.dropThrottle.flush();
    await super.stop();
  }

  private flushIntervalUnder(agent: AgentSettings): Duration {
    const { flush_interval } = this.config.settings;
    return flush_interval.isZero ? agent.flush_interval : flush_interval;
  }

  private diskRootUnder(agent: AgentSettings): string | undefined {
    const { buffer_strategy = agent.buffer_strategy, buffer_directory } = this.config.settings;
    return buffer_strategy === "memory" || this.runtime.mode === "replay"
      ? undefined
      : buffer_directory || agent.buffer_directory;
  }

  private async openDiskQueue(folder: string): Promise<void> {
    const { DiskQueue } = await import("../buffer/disk-queue.js");
    const queue = new DiskQueue(folder, this.rules, {
      clock: this.clock,
      lost: (count, reason) => this.noteDropped(count, reason),
      problem: (message) => this.log.error(message),
      changed: () => this.onQueueChange(),
    });
    const backlog = await queue.open();
    if (backlog > 0) this.log.info(`Found ${backlog} metrics in the disk buffer`);
    this.added.value += backlog;
    void this.queue.handOver((metrics, receipt) => queue.add(metrics, receipt));
    this.queue = queue;
    this.onQueueChange();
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
    if (this.cancelFlush !== undefined) this.writer.poke();
  }

  /** Metrics are shared between outputs, so one that changes is copied first. */
  private select(metrics: Metric[]): Metric[] {
    const { filter } = this;
    const { name_override, name_prefix, name_suffix } = this.config.settings;
    const changes = filter.modifies || name_override + name_prefix + name_suffix !== "";
    if (!changes && !filter.isActive && this.plugin.accepts === undefined && metrics.every(hasFields)) return metrics;
    const selected: Metric[] = [];
    for (const shared of metrics) {
      const refusal =
        filter.refusal(shared) ??
        (this.plugin.accepts?.(shared) === false ? "this output takes no such metric" : undefined);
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
    for (const { index, reason } of rejected) {
      if (metrics[index]!.values.every((value) => typeof value === "number" && !Number.isFinite(value)))
        this.valueless++;
      else this.keepRejected(metrics[index]!, reason);
    }
    const reasons = new Set(
      [...rejected, ...(rejectedUnnamed === undefined ? [] : [rejectedUnnamed])].map(({ reason }) => reason),
    );
    this.log.error(
      `${count} metrics were rejected for good: ${[...reasons].slice(0, 3).join("; ")}${reasons.size > 3 ? "; and more" : ""}`,
    );
  }

  private noteDropped(count: number, reason: string): void {
    for (const stat of this.dropped) stat.value += count;
    this.bufferSize.value = this.queue.length;
    this.countLoss("dropped", count);
    if (reason !== this.dropReason) this.dropThrottle.flush();
    this.dropReason = reason;
    if (this.dropThrottle.allows(count)) this.log.warn(`Dropped ${count} metrics: ${reason}`);
  }
}

function hasFields(metric: Metric): boolean {
  return metric.values.length > 0;
}
