import type { Receipt } from "../buffer/receipt.js";
import type { Metric } from "../metric/metric.js";
import type { PluginContext } from "../plugin/context.js";
import type { ProcessorContext } from "../plugin/contracts.js";
import { describeError } from "../plugin/errors.js";
import type { Downstream } from "./flow.js";
import { Stage } from "./stage.js";

/** Unfinished metrics at which a processor pauses the inputs. */
const MAX_DEFERRED = 10_000;

/** Runs a processor on the metrics that it selects, and passes the others on as they are. */
export class ProcessorStage extends Stage<"processors"> {
  next: Downstream = () => {};
  private emitted: Metric[] = [];
  private receipt: Receipt | undefined;
  private deferred = 0;
  private onIdle: (() => void) | undefined;
  private readonly rejected = this.stats.counter("metrics_rejected");
  private readonly emit = (metric: Metric): void => void this.emitted.push(metric);

  readonly receive: Downstream = (metrics, receipt) => {
    const { filter, plugin, emit } = this;
    const isFiltering = filter.isActive;
    const keepsOriginals = this.runtime.keepRejected !== undefined;
    const emitted: Metric[] = (this.emitted = []);
    this.receipt = receipt;
    this.activity.received += metrics.length;
    for (const metric of metrics) {
      if (isFiltering && !this.admits(metric)) continue;
      const original = keepsOriginals ? metric.copy() : metric;
      const before = emitted.length;
      try {
        plugin.process(metric, emit);
      } catch (error) {
        emitted.length = before;
        this.reject(original, error, receipt);
      }
    }
    this.receipt = undefined;
    this.send(emitted, receipt);
  };

  override async stop(): Promise<void> {
    this.interrupt();
    const finished = this.deferred === 0 ? undefined : new Promise<void>((resolve) => (this.onIdle = resolve));
    await super.stop();
    if (finished !== undefined) await this.patiently("finish its metrics", finished);
    if (this.deferred > 0) this.countLoss("unfinished at shutdown", this.deferred);
    this.runtime.flow.report(this, false);
  }

  protected contextFrom(shared: PluginContext): ProcessorContext {
    return { ...shared, emit: (metrics) => this.send(metrics, undefined), defer: () => this.defer() };
  }

  /** Passes on a metric that is not selected, and trims one that is. */
  private admits(metric: Metric): boolean {
    const refusal = this.filter.refusal(metric);
    if (refusal === undefined && this.filter.trim(metric)) return true;
    this.noteFiltered(metric, refusal ?? "no field is left");
    if (refusal === undefined) this.countLoss("filtered");
    else this.emitted.push(metric);
    return false;
  }

  private reject(metric: Metric, error: unknown, receipt: Receipt | undefined): void {
    const reason = describeError(error);
    receipt?.note("rejected");
    this.rejected.value++;
    this.countLoss("failed");
    this.keepRejected(metric, reason);
    this.log.error(`Dropped a metric of "${metric.name}": ${reason}`);
  }

  private defer(): (metrics: Metric[]) => void {
    const receipt = this.receipt?.hold();
    this.runtime.flow.report(this, ++this.deferred >= MAX_DEFERRED);
    let isFinished = false;
    return (metrics) => {
      if (isFinished) throw new Error("a deferred metric can be finished only once");
      isFinished = true;
      this.send(metrics, receipt);
      receipt?.release();
      this.runtime.flow.report(this, --this.deferred >= MAX_DEFERRED);
      if (this.deferred === 0) this.onIdle?.();
    };
  }

  private send(metrics: Metric[], receipt: Receipt | undefined): void {
    if (metrics.length === 0) return;
    this.noteSent(metrics);
    this.next(metrics, receipt);
  }
}
