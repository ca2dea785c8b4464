import type { Metric, MetricKind } from "../../../metric/metric.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { ParseError } from "../../../plugin/errors.js";
import { Distribution, MetricBuilder, type ReadingOptions, seriesOfLabels } from "./metric-builder.js";
import { timeOfMillis } from "./numbers.js";
import { MEASUREMENT } from "./label-reader.js";
import { readLabel, WireReader } from "./wire-reader.js";

/** By the number in a family's type field. The last is the gauge histogram. */
const KINDS: readonly MetricKind[] = ["counter", "gauge", "summary", "untyped", "histogram", "histogram"];
const METRIC = { label: 1, gauge: 2, counter: 3, summary: 4, untyped: 5, time: 6, histogram: 7 } as const;

/** Reads length-prefixed `io.prometheus.client.MetricFamily` messages. */
export function readPrometheusProtobuf(data: Buffer, options: ReadingOptions): Metric[] {
  const metrics: Metric[] = [];
  const sink = { add: (metric: Metric) => void metrics.push(metric) };
  const now = options.now();
  const timeOf = (millis: number): Timestamp => (millis > 0 && !options.ignoreTimestamp ? timeOfMillis(millis) : now);
  for (const stream = new WireReader(data); stream.hasMore;) {
    const { name, kind, members } = readFamily(stream.message());
    const family = new MetricBuilder(name, kind, options.metricVersion, sink);
    for (const member of members) readMember(member, family, timeOf);
  }
  return metrics;
}

function readFamily(message: WireReader): { name: string; kind: MetricKind; members: WireReader[] } {
  let name = "";
  let kind: MetricKind = "counter";
  const members: WireReader[] = [];
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) name = message.string();
    else if (field === 3) kind = KINDS[message.int()] ?? "untyped";
    else if (field === 4) members.push(message.message());
    else message.skip();
  }
  if (name === "") throw new ParseError("a metric family has no name");
  return { name, kind, members };
}

function readMember(message: WireReader, family: MetricBuilder, timeOf: (millis: number) => Timestamp): void {
  const labels = new Map<string, string>();
  const distribution = new Distribution();
  distribution.sum = 0;
  let value = NaN;
  let millis = 0;
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === METRIC.label) readLabel(message.uncountedMessage(), labels);
    else if (field === METRIC.time) millis = message.int();
    else if (field === METRIC.summary || field === METRIC.histogram)
      readDistribution(message.message(), distribution, field === METRIC.histogram);
    else if (field <= METRIC.untyped) value = readValue(message.message());
    else message.skip();
  }
  if (labels.has("")) throw new ParseError(`a label of "${family.name}" has no name`);
  const series = seriesOfLabels(MEASUREMENT, labels);
  if (family.boundLabel === undefined) family.scalar(series, value, timeOf(millis));
  else family.distribution(series, distribution, timeOf(millis));
}

function readValue(message: WireReader): number {
  let value = 0;
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) value = message.double();
    else message.skip();
  }
  return value;
}

function readDistribution(message: WireReader, distribution: Distribution, isHistogram: boolean): void {
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) distribution.count = message.uint();
    else if (field === 2) distribution.sum = message.double();
    else if (field === 3) (isHistogram ? readBucket : readQuantile)(message.message(), distribution);
    else if (field === 4 && isHistogram) distribution.count = message.double() || distribution.count;
    else message.skip();
  }
}

/** OpenMetrics spells buckets and quantiles the same way. */
export function readBucket(message: WireReader, { bounds, values }: Distribution): void {
  let bound = 0;
  let count = 0;
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) count = message.uint();
    else if (field === 2) bound = message.double();
    else if (field === 4) count = message.double() || count;
    else message.skip();
  }
  bounds.push(bound);
  values.push(count);
}

export function readQuantile(message: WireReader, { bounds, values }: Distribution): void {
  let quantile = 0;
  let value = 0;
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) quantile = message.double();
    else if (field === 2) value = message.double();
    else message.skip();
  }
  bounds.push(quantile);
  values.push(value);
}
