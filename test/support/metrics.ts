import { LineDecoder } from "../../src/line-protocol/decoder.js";
import { formatMetric } from "../../src/line-protocol/encoder.js";
import type { Metric } from "../../src/metric/metric.js";

/** Metrics from line protocol. A line with no time gets time zero. */
export function metricsOf(...lines: string[]): Metric[] {
  const metrics: Metric[] = [];
  const sink = {
    add: (metric: Metric) => void metrics.push(metric),
    badLine({ reason, text }: { reason: string; text: string }) {
      throw new Error(`${reason}: ${text}`);
    },
  };
  const decoder = new LineDecoder({ now: () => ({ seconds: 0, nanos: 0 }) });
  decoder.write(Buffer.from(lines.join("\n")), sink);
  decoder.end(sink);
  return metrics;
}

/** Line protocol with sorted fields and the `u` suffix. */
export function linesOf(metrics: readonly Metric[]): string[] {
  return metrics.map(formatMetric);
}
