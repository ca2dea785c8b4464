import type { ByteWriter } from "../line-protocol/byte-writer.js";
import type { Metric } from "../metric/metric.js";
import type { Rejection, Serializer } from "./contracts.js";
import { describeError } from "./errors.js";

/**
 * Appends each metric as a message of its own, and gives those that the format refused.
 * `afterEach` sees where each message starts, and may take it out of the writer.
 */
export async function serializeEach(
  serializer: Serializer,
  metrics: readonly Metric[],
  out: ByteWriter,
  afterEach?: (index: number, start: number) => void,
): Promise<Rejection[]> {
  const rejected: Rejection[] = [];
  for (let index = 0; index < metrics.length; index++) {
    const start = out.length;
    try {
      const pending = serializer.serialize(metrics[index]!, out);
      if (pending !== undefined) await pending;
    } catch (error) {
      out.length = start;
      rejected.push({ index, reason: describeError(error) });
      continue;
    }
    afterEach?.(index, start);
  }
  return rejected;
}

/** Appends the metrics in the format's batch form, and gives those that it refused. */
export async function serializeBatch(
  serializer: Serializer,
  metrics: readonly Metric[],
  out: ByteWriter,
): Promise<Rejection[]> {
  if (serializer.serializeBatch === undefined) return serializeEach(serializer, metrics, out);
  const start = out.length;
  try {
    return await serializer.serializeBatch(metrics, out);
  } catch (error) {
    out.length = start;
    const reason = describeError(error);
    return metrics.map((_, index) => ({ index, reason }));
  }
}
