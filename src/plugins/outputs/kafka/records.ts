import { randomUUID } from "node:crypto";
import { ByteWriter } from "../../../line-protocol/byte-writer.js";
import type { Metric } from "../../../metric/metric.js";
import type { OutputContext, Rejection } from "../../../plugin/contracts.js";
import { checkOption, describeError } from "../../../plugin/errors.js";
import { serializeEach } from "../../../plugin/serializing.js";
import { recordTimestamp } from "../../shared/kafka/library.js";
import { isTopicName, type OutgoingRecord } from "../../shared/kafka/messages.js";
import type { MetricTemplate } from "../../shared/template/index.js";
import type { Options } from "./options.js";

/** The most that the format adds to a record, and to each of its headers. */
const RECORD_OVERHEAD = 36;
const HEADER_OVERHEAD = 10;

/** One metric on its way to a topic. */
export interface Parcel extends OutgoingRecord {
  readonly index: number;
  readonly topic: string;
  readonly size: number;
}

export async function compileHeaders(options: Options, { clock }: OutputContext): Promise<Map<string, MetricTemplate>> {
  const templates = new Map<string, MetricTemplate>();
  for (const [name, source] of options.headers) {
    const { compileMetricTemplate } = await import("../../shared/template/index.js");
    templates.set(
      name,
      checkOption(["headers", name], () => compileMetricTemplate(source, clock)),
    );
  }
  if (options.metric_name_header !== "") templates.set(options.metric_name_header, (metric) => metric.name);
  return templates;
}

/** Turns metrics into Kafka's records. */
export class RecordMaker {
  private readonly options: Options;
  private readonly context: OutputContext;
  private readonly templates: ReadonlyMap<string, MetricTemplate>;

  constructor(options: Options, context: OutputContext, templates: ReadonlyMap<string, MetricTemplate>) {
    this.options = options;
    this.context = context;
    this.templates = templates;
  }

  async make(originals: readonly Metric[]): Promise<{ parcels: Parcel[]; rejected: Rejection[] }> {
    const { topic_tag, exclude_topic_tag, max_message_bytes, data_format } = this.options;
    const metrics = exclude_topic_tag ? originals.map((metric) => metric.copy().removeTag(topic_tag)) : originals;
    const out = new ByteWriter();
    const spans: { index: number; start: number; end: number }[] = [];
    const rejected = await serializeEach(data_format, metrics, out, (index, start) => {
      spans.push({ index, start, end: out.length });
    });
    const [bytes, now] = [out.contents(), this.context.clock.millis()];
    const parcels: Parcel[] = [];
    for (const { index, start, end } of spans) {
      const metric = metrics[index]!;
      const topic = this.topicOf(originals[index]!.tag(topic_tag) ?? this.options.topic, metric);
      const [key, headers] = [this.keyOf(metric), this.headersOf(metric)];
      const size = sizeOf(end - start, key, headers);
      if (!isTopicName(topic)) rejected.push({ index, reason: `${JSON.stringify(topic)} is not a valid topic name` });
      else if (size > max_message_bytes)
        rejected.push({ index, reason: `its ${size} bytes are over max_message_bytes` });
      else
        parcels.push({
          index,
          topic,
          size,
          key,
          headers,
          value: bytes.subarray(start, end),
          timestamp: this.timeOf(metric, now),
        });
    }
    return { parcels, rejected };
  }

  private topicOf(base: string, metric: Metric): string {
    const { method, keys, separator } = this.options.topic_suffix;
    if (method === "") return base;
    const parts = method === "tags" ? keys.map((key) => metric.tag(key)).filter(Boolean) : [metric.name];
    return [base, ...parts].join(separator);
  }

  private keyOf(metric: Metric): string | null {
    const { routing_tag, routing_key } = this.options;
    return (metric.tag(routing_tag) ?? (routing_key === "random" ? randomUUID() : routing_key)) || null;
  }

  private headersOf(metric: Metric): Record<string, string> {
    const headers: [string, string][] = [];
    for (const [name, template] of this.templates) {
      try {
        headers.push([name, template(metric)]);
      } catch (error) {
        this.context.log.warnOnce(`header ${name}`, `The header "${name}" is left out: ${describeError(error)}`);
      }
    }
    return Object.fromEntries(headers);
  }

  /** Kafka has no times before 1970. */
  private timeOf({ seconds, nanos }: Metric, now: number): string {
    const isOwn = this.options.producer_timestamp === "metric" && seconds >= 0;
    return recordTimestamp(Math.floor(isOwn ? seconds * 1000 + Math.floor(nanos / 1e6) : now));
  }
}

function sizeOf(valueBytes: number, key: string | null, headers: Record<string, string>): number {
  let size = RECORD_OVERHEAD + valueBytes + Buffer.byteLength(key ?? "");
  for (const [name, value] of Object.entries(headers)) size += HEADER_OVERHEAD + Buffer.byteLength(name + value);
  return size;
}
