import type { Metric } from "../../../metric/metric.js";
import { fromMillis } from "../../../metric/timestamp.js";
import { sleep } from "../../../plugin/clock.js";
import type { Codec } from "../../../plugin/content-encoding.js";
import type { InputContext } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import type { BrokerMessage, Intake } from "../../shared/broker/intake.js";
import type { IncomingRecord } from "../../shared/kafka/messages.js";
import type { Cursor } from "./cursor.js";
import type { RecordSink } from "./fetcher.js";
import type { Options } from "./options.js";

/** Short, because it is still worked off when its partition has gone to another member. */
const MAX_BACKLOG = 256;
const OFFER_AGAIN_MILLIS = 1000;

function lengthCheck(maxBytes: number): Codec {
  return (payload) => {
    if (payload.length > maxBytes) throw new ParseError(`its ${payload.length} bytes are over max_message_len`);
    return payload;
  };
}

/** The last value of a header that is repeated. */
function headerOf({ headers }: IncomingRecord, name: string): string | undefined {
  if (headers === undefined || !Object.hasOwn(headers, name)) return undefined;
  return [headers[name]].flat().at(-1)?.toString() ?? "";
}

/** Offers one connection's records to the intake, and again for as long as an output loses them. */
export class IntakeSink implements RecordSink {
  private readonly intake: Intake;
  private readonly options: Options;
  private readonly context: InputContext;
  private readonly checkLength: Codec | undefined;
  private readonly headerTags: readonly string[];
  private readonly stopped = new AbortController();
  private lost: BrokerMessage[] = [];
  private retrying: Promise<void> | undefined;

  constructor(intake: Intake, options: Options, context: InputContext) {
    this.intake = intake;
    this.options = options;
    this.context = context;
    this.checkLength = options.max_message_len === 0 ? undefined : lengthCheck(options.max_message_len);
    this.headerTags = options.msg_headers_as_tags.filter((name) => name !== options.msg_header_as_metric_name);
  }

  room(): Promise<void> | undefined {
    return this.retrying ?? (this.intake.backlog < MAX_BACKLOG ? undefined : this.intake.room());
  }

  take(record: IncomingRecord, cursor: Cursor): void {
    const message: BrokerMessage = {
      source: `${cursor.topic}/${cursor.partition} at offset ${record.offset}`,
      payload: record.value ?? Buffer.alloc(0),
      decompress: this.checkLength,
      decorate: (metric) => this.decorate(metric, record, cursor.topic),
      settle: (verdict) => (verdict === "undelivered" ? this.keep(message) : cursor.settle(Number(record.offset))),
    };
    this.intake.offer(message);
  }

  stop(): void {
    this.stopped.abort();
  }

  /** Kafka does not send a single message again, and nothing new is read until these have had another try. */
  private keep(message: BrokerMessage): void {
    const { signal } = this.stopped;
    if (signal.aborted) return;
    this.lost.push(message);
    this.retrying ??= sleep(this.context.clock, OFFER_AGAIN_MILLIS, signal).then(() => {
      const { lost } = this;
      [this.lost, this.retrying] = [[], undefined];
      if (!signal.aborted) for (const each of lost) this.intake.offer(each);
    });
  }

  private decorate(metric: Metric, record: IncomingRecord, topic: string): void {
    const { msg_header_as_metric_name: nameHeader, topic_tag, timestamp_source: source } = this.options;
    for (const name of this.headerTags) {
      const value = headerOf(record, name);
      if (value !== undefined) metric.setTag(name, value);
    }
    const name = nameHeader === "" ? undefined : headerOf(record, nameHeader);
    if (name) metric.setName(name);
    if (topic_tag !== "") metric.setTag(topic_tag, topic);
    if (source === "metric") return;
    const millis = Number((source === "outer" ? record.batchContext?.maxTimestamp : undefined) ?? record.timestamp);
    if (millis >= 0) metric.setTime(fromMillis(millis));
  }
}
