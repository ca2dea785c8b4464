import type { Metric } from "../metric/metric.js";
import { Chunk, ChunkList } from "./chunk.js";
import type { LossReporter, MetricQueue, QueueRules, Verdicts } from "./queue.js";
import type { Receipt } from "./receipt.js";

/** How far sources that cannot wait may overrun the limit of an output that is healthy or blocks. */
const MAX_OVERRUN = 1_000_000;
/** A backlog beyond this will wait long enough to be worth packing. */
const PACK_FROM = 20_000;
const MIN_PACKED_CHUNK = 8;

interface Part {
  readonly metrics: readonly Metric[];
  readonly receipt: Receipt | undefined;
}

export class MemoryQueue implements MetricQueue {
  readonly isDurable = false;
  private readonly rules: QueueRules;
  private readonly reportLoss: LossReporter;
  private readonly waiting = new ChunkList();
  private readonly setAside = new ChunkList();
  private taken: Part[] = [];
  private takenCount = 0;

  constructor(rules: QueueRules, reportLoss: LossReporter) {
    this.rules = rules;
    this.reportLoss = reportLoss;
  }

  get length(): number {
    return this.setAside.length + this.takenCount + this.waiting.length;
  }

  get available(): number {
    return this.waiting.length;
  }

  get isBackedUp(): boolean {
    const { limit, blocks, isDown } = this.rules;
    return blocks ? this.length >= limit : !isDown && this.length - this.setAside.length >= limit;
  }

  get fill(): number {
    return Math.min(1, this.length / this.rules.limit);
  }

  open(): Promise<number> {
    return Promise.resolve(0);
  }

  add(metrics: readonly Metric[], receipt: Receipt | undefined): void {
    const chunk = new Chunk(metrics, receipt?.awaitsDiskOnly === true ? receipt.sequel : receipt);
    this.waiting.push(this.length >= PACK_FROM && metrics.length >= MIN_PACKED_CHUNK ? chunk.pack() : chunk);
    if (this.length > this.rules.limit) this.dropOverflow();
  }

  take(count: number): Promise<Metric[]> {
    const batch: Metric[] = [];
    this.takenCount = this.waiting.consume(count, (chunk, wanted) => {
      const metrics = chunk.shift(wanted);
      this.taken.push({ metrics, receipt: chunk.receipt?.hold() });
      for (let i = 0; i < metrics.length; i++) batch.push(metrics[i]!);
    });
    return Promise.resolve(batch);
  }

  settle(verdicts: Verdicts): Promise<void> {
    let offset = 0;
    for (const { metrics, receipt } of this.taken) {
      const own = typeof verdicts === "string" ? [verdicts] : verdicts.slice(offset, (offset += metrics.length));
      if (own.includes("kept")) {
        this.setAside.push(
          new Chunk(typeof verdicts === "string" ? metrics : metrics.filter((_, i) => own[i] === "kept"), receipt),
        );
      }
      receipt?.release(own.includes("rejected") ? "rejected" : "delivered");
    }
    this.taken = [];
    this.takenCount = 0;
    return Promise.resolve();
  }

  rewind(): void {
    this.waiting.prepend(this.setAside);
  }

  flushed(): Promise<void> {
    return Promise.resolve();
  }

  handOver(add: MetricQueue["add"]): void {
    this.rewind();
    this.waiting.consume(this.length, (chunk, wanted) => add(chunk.shift(wanted), chunk.receipt));
  }

  async close(): Promise<void> {
    await this.settle("kept");
    this.rewind();
    const lost = this.waiting.consume(this.length, (chunk, wanted) => {
      chunk.receipt?.note("undelivered");
      chunk.skip(wanted);
    });
    if (lost > 0) this.reportLoss(lost, "the output had not taken them when it stopped");
  }

  private dropOverflow(): void {
    const { limit, blocks, isDown } = this.rules;
    let dropped = blocks ? 0 : dropOldest(this.setAside, this.length - limit);
    dropped += dropOldest(this.waiting, this.length - (isDown && !blocks ? limit : limit + MAX_OVERRUN));
    if (dropped > 0) this.reportLoss(dropped, "the buffer is full; raise metric_buffer_limit, or use a disk buffer");
  }
}

/** Spares metrics that a source is waiting on: it limits their number itself, and would only send them again. */
function dropOldest(list: ChunkList, count: number): number {
  return count <= 0 ? 0 : list.consume(count, (chunk, wanted) => chunk.skip(chunk.receipt === undefined ? wanted : 0));
}
