import { ByteWriter } from "../../line-protocol/byte-writer.js";
import type { EncodedBatch } from "../transport/batch.js";
import type { Epoch } from "./ledger.js";

/** Encoded points on their way to one destination. Its memory is used again for later batches. */
export class Batch {
  readonly out = new ByteWriter(1024);
  /** The flush that answers for it. */
  epoch!: Epoch;
  /** Counts up across destinations, to tell which batch is the oldest. */
  sequence = 0;
  private ends = new Int32Array(16);
  private first = 0;
  private last = 0;

  get count(): number {
    return this.last - this.first;
  }

  clear(): this {
    this.out.length = this.first = this.last = 0;
    return this;
  }

  /** Takes what has been written since the last call as one point. */
  endPoint(): void {
    if (this.last === this.ends.length) {
      const ends = new Int32Array(this.last * 4);
      ends.set(this.ends);
      this.ends = ends;
    }
    this.ends[this.last++] = this.out.length;
  }

  dropFirst(): void {
    this.first++;
  }

  /** A view, valid until the batch changes. */
  encoded(): EncodedBatch {
    if (this.first > 0) this.keepOnly(Array.from({ length: this.count }, (_, i) => i));
    return { bytes: this.out.contents(), ends: this.ends.subarray(0, this.last) };
  }

  /** `indexes` must rise. */
  keepOnly(indexes: readonly number[]): void {
    const { out, ends, first } = this;
    const spans = indexes.map((index) => [ends[first + index - 1] ?? 0, ends[first + index]!] as const);
    this.clear();
    for (const [start, end] of spans) {
      out.length += out.bytes.copy(out.bytes, out.length, start, end);
      this.endPoint();
    }
  }

  line(index: number): string {
    const { bytes, ends } = this.encoded();
    return bytes.toString("utf8", ends[index - 1] ?? 0, ends[index]! - 1);
  }

  /** Copies the bytes now, and makes strings of them only if asked. */
  snapshot(leftOut: readonly number[] = []): () => string[] {
    const { bytes, ends } = this.encoded();
    const [text, stops] = [Buffer.from(bytes), Int32Array.from(ends)];
    return () => {
      const skipped = new Set(leftOut);
      const lines = Array.from(stops, (end, i) => text.toString("utf8", stops[i - 1] ?? 0, end - 1));
      return lines.filter((_, i) => !skipped.has(i));
    };
  }
}
