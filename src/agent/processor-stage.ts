import { types } from "node:util";
import type { Receipt } from "../buffer/receipt.js";
import type { AgentSettings } from "../config/agent-settings.js";
import { Metric } from "../metric/metric.js";
import type { PluginContext } from "../plugin/context.js";
import type { ProcessorContext } from "../plugin/contracts.js";
import { describeError, TemporaryError } from "../plugin/errors.js";
import type { Downstream } from "./flow.js";
import { Stage } from "./stage.js";

/** Unfinished metrics at which a processor pauses the inputs. */
const MAX_DEFERRED = 10_000;

/** Runs a processor on the metrics that it selects, and passes the others on as they are. */
export class ProcessorStage extends Stage<"processors"> {
  next: Downstream = () => {};
  private emitted: Metric[] = [];
  /** The metric that `process` is working on, as it arrived if rejected metrics are kept. */
  private current: Metric | undefined;
  private receipt: Receipt | undefined;
  private deferred = 0;
  private onIdle: (() => void) | undefined;
  private readonly rejected = this.stats.counter("metrics_rejected");
  private readonly emit = (metric: Metric): void => {
    if (!(metric instanceof Metric)) throw new TypeError("only a Metric can be emitted");
    if (this.current === undefined) this.send([metric], undefined);
    else this.emitted.push(metric);
  };

  readonly receive: Downstream = (metrics, receipt) => {
    const { filter, plugin, emit } = this;
    const isFiltering = filter.isActive;
    const keepsOriginals = this.runtime.keepRejected !== undefined;
    const emitted: Metric[] = (this.emitted = []);
    this.receipt = receipt;
    this.activity.received += metrics.length;
    for (const metric of metrics) {
      if (isFiltering && !this.admits(metric)) continue;
      const original = (this.current = keepsOriginals ? metric.copy() : metric);
      const before = emitted.length;
      try {
        const returned: unknown = plugin.process(metric, emit);
        if (returned instanceof Metric && emitted.length === before)
          this.log.warnOnce("returned", "process returned a metric, which is ignored: pass it to emit");
      } catch (error) {
        emitted.length = before;
        this.reject(original, error, receipt);
      }
    }
    this.current = this.receipt = undefined;
    this.send(emitted, receipt);
  };

  override async create(agent: AgentSettings): Promise<void> {
    await super.create(agent);
    if (types.isAsyncFunction(Reflect.get(this.plugin, "process")))
      throw new Error("process cannot be async: call context.defer() to finish a metric later");
  }

  override async stop(): Promise<void> {
    this.interrupt();
    this.runtime.flow.wakeAll();
    const finished = this.deferred === 0 ? undefined : new Promise<void>((resolve) => (this.onIdle = resolve));
    await super.stop();
    if (finished !== undefined) await this.patiently("finish its metrics", finished);
    if (this.deferred > 0) this.countLoss("unfinished at shutdown", this.deferred);
    this.runtime.flow.report(this, false);
  }

  protected contextFrom(shared: PluginContext): ProcessorContext {
    return {
      ...shared,
      emit: (metrics) => this.send(metrics, undefined),
      defer: () => this.defer(),
      // A processor that is itself the cause of the pause has to go on, or nothing would ever end it.
      ready: () => this.runtime.flow.ready(() => this.isStopping || this.isBackedUp),
    };
  }

  private get isBackedUp(): boolean {
    return this.deferred >= MAX_DEFERRED;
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
    receipt?.note(error instanceof TemporaryError ? "undelivered" : "rejected");
    this.rejected.value++;
    this.countLoss("failed");
    this.keepRejected(metric, reason);
    this.log.error(`Dropped a metric of "${metric.name}": ${reason}`);
  }

  private defer(): (result: Metric[] | Error) => void {
    const { current: metric, runtime } = this;
    if (metric === undefined) throw new Error("defer can be called only inside process");
    const receipt = this.receipt?.hold();
    if (++this.deferred === MAX_DEFERRED) {
      runtime.flow.report(this, true);
      runtime.flow.wakeAll();
    }
    let isFinished = false;
    return (result) => {
      if (isFinished) throw new Error("a deferred metric can be finished only once");
      isFinished = true;
      if (Array.isArray(result)) this.send(result, receipt);
      else this.reject(metric, result, receipt);
      receipt?.release();
      this.deferred--;
      runtime.flow.report(this, this.isBackedUp);
      if (this.deferred === 0) this.onIdle?.();
    };
  }

  private send(metrics: Metric[], receipt: Receipt | undefined): void {
    if (metrics.length === 0) return;
    this.noteSent(metrics);
    this.next(metrics, receipt);
  }
}
