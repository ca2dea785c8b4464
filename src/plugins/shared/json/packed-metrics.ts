import { compactSeconds } from "../../../languages/go-time/index.js";
import type { FieldValue, Layout } from "../../../metric/layout.js";
import { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";

const BLOCK_NUMBERS = 8192;
const TIME_NUMBERS = 2;

interface Block {
  readonly series: Series[];
  readonly layouts: Layout[];
  /** For each metric its seconds, nanoseconds and floats. */
  readonly numbers: Float64Array;
  readonly otherValues: FieldValue[];
  used: number;
}

/** Holds many untyped metrics in a few flat arrays, which the garbage collector does not have to copy one by one. */
export class PackedMetrics {
  private readonly blocks: Block[] = [];

  add({ series, layout, values, seconds, nanos }: Metric): void {
    const block = this.blockFor(TIME_NUMBERS + values.length);
    const { numbers } = block;
    let at = block.used;
    block.series.push(series);
    block.layouts.push(layout);
    numbers[at++] = seconds;
    numbers[at++] = nanos;
    for (let i = 0; i < values.length; i++) {
      if (layout.typeAt(i) === "float") numbers[at++] = values[i] as number;
      else block.otherValues.push(values[i]!);
    }
    block.used = at;
  }

  /** Removes and gives the oldest metrics, or undefined if none is left. */
  takeSome(): Metric[] | undefined {
    const block = this.blocks.shift();
    return block === undefined ? undefined : unpack(block);
  }

  private blockFor(count: number): Block {
    const last = this.blocks.at(-1);
    if (last !== undefined && last.used + count <= last.numbers.length) return last;
    const numbers = new Float64Array(Math.max(count, BLOCK_NUMBERS));
    const block = { series: [], layouts: [], numbers, otherValues: [], used: 0 };
    this.blocks.push(block);
    return block;
  }
}

function unpack({ series, layouts, numbers, otherValues }: Block): Metric[] {
  const metrics: Metric[] = [];
  const values: FieldValue[] = [];
  for (let index = 0, at = 0, otherAt = 0; index < layouts.length; index++) {
    const layout = layouts[index]!;
    const seconds = compactSeconds(numbers[at++]!);
    const nanos = numbers[at++]! | 0;
    for (let i = 0; i < layout.size; i++)
      values[i] = layout.typeAt(i) === "float" ? numbers[at++]! : otherValues[otherAt++]!;
    metrics.push(new Metric(series[index]!, layout, values.slice(0, layout.size), seconds, nanos));
  }
  return metrics;
}
