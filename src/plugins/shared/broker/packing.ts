// How outputs turn a batch of metrics into a broker's messages.
import { ByteWriter } from "../../../line-protocol/byte-writer.js";
import type { Metric } from "../../../metric/metric.js";
import type { Codec } from "../../../plugin/content-encoding.js";
import type { Rejection, Serializer } from "../../../plugin/contracts.js";
import { describeError } from "../../../plugin/errors.js";
import { serializeBatch, serializeEach } from "../../../plugin/serializing.js";

export interface Outgoing {
  /** A topic, subject or routing key. */
  readonly destination: string;
  readonly payload: Buffer;
  /** The positions of its metrics in the batch. */
  readonly indexes: readonly number[];
}

export interface Packed {
  readonly messages: Outgoing[];
  readonly rejected: Rejection[];
}

export interface Packing {
  readonly serializer: Serializer;
  /** Throwing rejects the metric. */
  readonly destinationOf: (metric: Metric) => string;
  /** A message for each metric, or one for each destination: its metrics one after another, or in the batch form. */
  readonly grouping: "single" | "joined" | "batch";
  readonly compress?: Codec;
}

/** A message that would outgrow `maxBytes` is split, and a metric that does so alone is rejected. */
export async function pack(metrics: readonly Metric[], packing: Packing, maxBytes = Infinity): Promise<Packed> {
  const packed: Packed = { messages: [], rejected: [] };
  const serialize = packing.grouping === "batch" ? serializeBatch : serializeEach;
  const out = new ByteWriter();

  async function add(destination: string, indexes: readonly number[]): Promise<void> {
    out.length = 0;
    const refused = await serialize(
      packing.serializer,
      indexes.map((index) => metrics[index]!),
      out,
    );
    for (const { index, reason } of refused) packed.rejected.push({ index: indexes[index]!, reason });
    const gone = new Set(refused.map(({ index }) => index));
    const kept = gone.size === 0 ? indexes : indexes.filter((_, position) => !gone.has(position));
    if (kept.length === 0) return;
    const bytes = Buffer.from(out.contents());
    const payload = packing.compress?.(bytes) ?? bytes;
    if (payload.length <= maxBytes) packed.messages.push({ destination, payload, indexes: kept });
    else if (kept.length === 1)
      packed.rejected.push({
        index: kept[0]!,
        reason: `it takes ${payload.length} bytes, and the broker allows ${maxBytes}`,
      });
    else
      for (const half of [kept.slice(0, kept.length >> 1), kept.slice(kept.length >> 1)]) await add(destination, half);
  }

  for (const [destination, indexes] of route(metrics, packing, packed.rejected)) await add(destination, indexes);
  return packed;
}

function route(
  metrics: readonly Metric[],
  { destinationOf, grouping }: Packing,
  rejected: Rejection[],
): Iterable<[string, number[]]> {
  const singles: [string, number[]][] = [];
  const groups = new Map<string, number[]>();
  metrics.forEach((metric, index) => {
    try {
      const destination = destinationOf(metric);
      if (grouping === "single") singles.push([destination, [index]]);
      else if (groups.get(destination)?.push(index) === undefined) groups.set(destination, [index]);
    } catch (error) {
      rejected.push({ index, reason: describeError(error) });
    }
  });
  return grouping === "single" ? singles : groups;
}
