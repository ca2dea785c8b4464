import type { MetricQueue, QueueRules, Verdict, Verdicts } from "../buffer/queue.js";
import type { Metric } from "../metric/metric.js";
import { type Cancel, type Clock, sleep } from "../plugin/clock.js";
import type { WriteResult } from "../plugin/contracts.js";
import { backOff, finishesWithin } from "./timing.js";

/** The output that a `BatchWriter` serves. */
export interface WriteTarget {
  readonly clock: Clock;
  readonly queue: MetricQueue;
  readonly rules: QueueRules;
  readonly batchSize: number;
  readonly flushMillis: number;
  write(metrics: readonly Metric[], signal: AbortSignal): Promise<WriteResult | void>;
  /** Books a batch that the queue has settled. */
  settled(metrics: readonly Metric[], verdicts: Verdicts, result: WriteResult, retryMillis: number): void;
}

const FIRST_RETRY_MILLIS = 250;
/** The longest wait between tries is the flush interval, kept within these. */
const RETRY_CAP_MILLIS = { least: 2000, most: 30_000 };
const LONGEST_RETRY_AFTER_MILLIS = 600_000;
const TRIES_AT_SHUTDOWN = 3;

/** Decides when an output writes: full batches at once, the rest on a flush, failures after a back-off. */
export class BatchWriter {
  private readonly target: WriteTarget;
  private readonly givingUp = new AbortController();
  private running: Promise<void> | undefined;
  /** Metrics to write even in a batch that is not full. */
  private owed = 0;
  private isHalted = false;
  private failures = 0;
  private retryAt = 0;
  private cancelRetry: Cancel | undefined;
  private onProgress: (() => void) | undefined;

  constructor(target: WriteTarget) {
    this.target = target;
  }

  /** Writes if a batch is due. */
  poke(): void {
    if (this.running === undefined && this.isDue) this.running = this.run();
  }

  /** Writes all that is there now, unless the output is backing off. */
  flush(): void {
    this.owed = this.target.queue.length;
    if (this.running === undefined && this.cancelRetry === undefined) this.target.queue.rewind();
    this.poke();
  }

  /** Tries what has failed again, without waiting for the back-off. */
  async retryNow(): Promise<void> {
    await this.target.queue.flushed();
    await this.idle();
    this.cancelRetry?.();
    this.cancelRetry = undefined;
    this.target.queue.rewind();
    this.flush();
    await this.idle();
  }

  /** Writes all that it can. It gives up after a few failures in a row, or after `patience` without progress. */
  async drain(patience: number, progressExtends: boolean): Promise<void> {
    const { clock, queue } = this.target;
    const { signal } = this.givingUp;
    const wait = (): Cancel =>
      clock.after(patience, () => this.givingUp.abort(new Error("the shutdown ran out of time")));
    let cancelWait = wait();
    this.onProgress = () => {
      if (!progressExtends) return;
      cancelWait();
      cancelWait = wait();
    };
    for (let tries = 1; queue.length > 0 && tries <= TRIES_AT_SHUTDOWN && !signal.aborted; tries++) {
      const before = queue.length;
      if (tries > 1) await sleep(clock, Math.max(FIRST_RETRY_MILLIS, this.retryAt - clock.millis()), signal);
      await this.retryNow();
      if (queue.length < before) tries = 1;
    }
    cancelWait();
    await this.halt();
  }

  /** Writes no more, after giving a write that is under way some time. */
  async halt(graceMillis = 0): Promise<void> {
    this.isHalted = true;
    if (graceMillis > 0) await finishesWithin(this.target.clock, graceMillis, this.idle());
    this.givingUp.abort(new Error("the output was stopped"));
    await this.running;
    this.cancelRetry?.();
  }

  private async idle(): Promise<void> {
    while (this.running !== undefined) await this.running;
  }

  private get isDue(): boolean {
    const { queue, rules, batchSize } = this.target;
    if (
      queue.available === 0 ||
      this.isHalted ||
      this.givingUp.signal.aborted ||
      (rules.isDown && this.cancelRetry !== undefined)
    )
      return false;
    return this.owed > 0 || queue.available >= batchSize || queue.isBackedUp;
  }

  private async run(): Promise<void> {
    const { queue } = this.target;
    do {
      const metrics = await queue.take(this.target.batchSize);
      this.owed -= metrics.length;
      const result = metrics.length === 0 ? {} : await this.write(metrics);
      const verdicts = verdictsOf(metrics.length, result);
      const retryMillis = this.planRetry(result);
      const settling = queue.settle(verdicts);
      this.target.settled(metrics, verdicts, result, retryMillis);
      await settling;
      if (verdicts !== "kept") this.onProgress?.();
    } while (this.isDue);
    this.running = undefined;
  }

  /** Returns when the shutdown gives up, even if the plugin ignores its signal. */
  private write(metrics: readonly Metric[]): Promise<WriteResult> {
    const { signal } = this.givingUp;
    return new Promise((resolve) => {
      const finish = (result: WriteResult): void => {
        signal.removeEventListener("abort", abandon);
        resolve(result);
      };
      const fail = (cause: unknown): void => finish({ retry: { indexes: metrics.map((_, index) => index), cause } });
      const abandon = (): void => fail(signal.reason);
      signal.addEventListener("abort", abandon);
      this.target.write(metrics, signal).then((result) => finish(result ?? {}), fail);
    });
  }

  /** Gives the time until the next try. */
  private planRetry({ retry }: WriteResult): number {
    const { clock, rules, flushMillis } = this.target;
    const hasFailed = retry !== undefined && retry.indexes.length > 0;
    rules.isDown = hasFailed && retry.isolated !== true;
    if (!hasFailed) {
      if (this.cancelRetry === undefined) this.failures = 0;
      return 0;
    }
    if (this.cancelRetry !== undefined && !rules.isDown) return 0;
    const cap = Math.min(Math.max(flushMillis, RETRY_CAP_MILLIS.least), RETRY_CAP_MILLIS.most);
    const demanded = Math.min(retry.afterMillis ?? 0, LONGEST_RETRY_AFTER_MILLIS);
    const delay = Math.max(backOff(++this.failures, FIRST_RETRY_MILLIS, cap), demanded);
    this.retryAt = clock.millis() + demanded;
    this.cancelRetry?.();
    this.cancelRetry = clock.after(delay, () => void this.retryNow());
    return delay;
  }
}

function verdictsOf(count: number, { rejected = [], retry }: WriteResult): Verdicts {
  const kept = retry?.indexes ?? [];
  if (rejected.length + kept.length === 0) return "written";
  if (kept.length === count) return "kept";
  const verdicts = Array.from({ length: count }, (): Verdict => "written");
  for (const { index } of rejected) verdicts[index] = "rejected";
  for (const index of kept) verdicts[index] = "kept";
  return verdicts;
}
