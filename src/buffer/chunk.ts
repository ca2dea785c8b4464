import { ByteWriter } from "../line-protocol/byte-writer.js";
import type { Layout } from "../metric/layout.js";
import type { Metric } from "../metric/metric.js";
import type { Series } from "../metric/series.js";
import type { Receipt } from "./receipt.js";
import { ValuesReader, writeValues } from "./values-codec.js";

/** A third of the memory that the same metrics take as objects, and nothing for the collector to trace. */
interface Packed {
  readonly series: Series[];
  readonly layouts: Layout[];
  readonly bytes: Buffer;
}

const NO_METRICS: readonly Metric[] = [];
const scratch = new ByteWriter();

/** Metrics that came together and share one hold on a receipt. A link in a `ChunkList`. */
export class Chunk {
  readonly receipt: Receipt | undefined;
  next: Chunk | undefined = undefined;
  private content: readonly Metric[] | Packed;
  private start = 0;
  private readonly end: number;

  /** Holds the receipt until it is discarded. */
  constructor(metrics: readonly Metric[], receipt: Receipt | undefined) {
    this.content = metrics;
    this.end = metrics.length;
    this.receipt = receipt?.hold();
  }

  get length(): number {
    return this.end - this.start;
  }

  /** Removes the first `count` metrics, and gives them. */
  shift(count: number): readonly Metric[] {
    const all = this.unpack();
    this.skip(count);
    return count === all.length ? all : all.slice(this.start - count, this.start);
  }

  skip(count: number): void {
    this.start += count;
  }

  /** A dead chunk in the old heap would otherwise keep its metrics, and all later ones, alive through young collections. */
  discard(): void {
    this.content = NO_METRICS;
    this.next = undefined;
    this.receipt?.release();
  }

  pack(): this {
    const metrics = this.unpack();
    for (const metric of metrics) writeValues(scratch, metric);
    this.content = {
      series: metrics.map(({ series }) => series),
      layouts: metrics.map(({ layout }) => layout),
      bytes: scratch.take(),
    };
    return this;
  }

  private unpack(): readonly Metric[] {
    if (!("bytes" in this.content)) return this.content;
    const { series, layouts, bytes } = this.content;
    const reader = new ValuesReader(bytes);
    return (this.content = series.map((each, i) => reader.metric(each, layouts[i]!)));
  }
}

export class ChunkList {
  /** Metrics, not chunks. */
  length = 0;
  private first: Chunk | undefined = undefined;
  private last: Chunk | undefined = undefined;

  push(chunk: Chunk): void {
    if (this.last === undefined) this.first = chunk;
    else this.last.next = chunk;
    this.last = chunk;
    this.length += chunk.length;
  }

  /** Moves all of `other` to the front of this list. */
  prepend(other: ChunkList): void {
    if (other.last === undefined) return;
    other.last.next = this.first;
    this.first = other.first;
    this.last ??= other.last;
    this.length += other.length;
    other.first = other.last = undefined;
    other.length = 0;
  }

  /**
   * Offers chunks from the front to `remove`, which takes at most `wanted` metrics out of each,
   * until `count` are gone. Empty chunks are discarded. Gives how many went.
   */
  consume(count: number, remove: (chunk: Chunk, wanted: number) => void): number {
    let left = count;
    let previous: Chunk | undefined;
    for (let chunk = this.first, next; chunk !== undefined && left > 0; chunk = next) {
      next = chunk.next;
      const before = chunk.length;
      remove(chunk, Math.min(left, before));
      left -= before - chunk.length;
      if (chunk.length > 0) {
        previous = chunk;
        continue;
      }
      if (previous === undefined) this.first = chunk.next;
      else previous.next = chunk.next;
      if (chunk === this.last) this.last = previous;
      chunk.discard();
    }
    this.length -= count - left;
    return count - left;
  }
}
