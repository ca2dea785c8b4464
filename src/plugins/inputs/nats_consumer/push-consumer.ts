import { createHash } from "node:crypto";
import { createInbox, type NatsConnection } from "@nats-io/transport-node";
import { callJetStream, JETSTREAM_ERRORS, unless } from "../../shared/nats/jetstream.js";
import type { ConsumerOptions } from "./options.js";

/** The settings of a JetStream consumer that matter here. */
export interface ConsumerConfig {
  readonly deliver_subject?: string;
  readonly deliver_group?: string;
  readonly filter_subject?: string;
  readonly ack_policy: string;
  /** Nanoseconds. */
  readonly ack_wait: number;
  readonly max_ack_pending?: number;
}

export interface PushConsumer {
  readonly stream_name: string;
  readonly name: string;
  readonly config: ConsumerConfig;
}

async function streamOf(connection: NatsConnection, subject: string): Promise<string> {
  const { streams } = await callJetStream<{ streams: string[] | null }>(connection, "STREAM.NAMES", { subject });
  if (streams?.length === 1) return streams[0]!;
  throw new Error(
    `${streams?.length ? "several streams store" : "no stream stores"} the subject ${subject}; see jetstream_stream`,
  );
}

export function lookUp(connection: NatsConnection, stream: string, name: string): Promise<PushConsumer | undefined> {
  return unless(
    JETSTREAM_ERRORS.consumerNotFound,
    callJetStream<PushConsumer>(connection, `CONSUMER.INFO.${stream}.${name}`),
  );
}

function checkUsable(consumer: PushConsumer, group: string): PushConsumer {
  const { deliver_subject, deliver_group, ack_policy } = consumer.config;
  if (deliver_subject && deliver_group === group && ack_policy !== "all") return consumer;
  throw new Error(
    `the consumer ${consumer.name} of stream ${consumer.stream_name} must be a push consumer with the deliver group ${group} and explicit acknowledgements`,
  );
}

/**
 * Finds or makes the consumer for a subject. It bears the group's name, as Telegraf's does, so that either agent
 * can take over from the other. A further subject of the same stream gets a name of its own.
 */
export async function pushConsumerFor(
  connection: NatsConnection,
  subject: string,
  options: ConsumerOptions,
): Promise<PushConsumer> {
  const { queue_group: group } = options;
  const stream = options.jetstream_stream || (await streamOf(connection, subject));
  const config = {
    filter_subject: subject,
    deliver_policy: "all",
    ack_policy: "explicit",
    max_ack_pending: options.max_undelivered_messages,
  };
  if (group === "")
    return callJetStream(connection, `CONSUMER.CREATE.${stream}`, {
      stream_name: stream,
      config: { ...config, deliver_subject: createInbox() },
    });

  const digest = createHash("sha256").update(`${stream} ${group} ${subject}`).digest("hex").slice(0, 16);
  const [usual, own] = await Promise.all([
    lookUp(connection, stream, group),
    lookUp(connection, stream, `${group}_${digest}`),
  ]);
  const found =
    own ?? (usual !== undefined && (usual.config.filter_subject || subject) === subject ? usual : undefined);
  if (found !== undefined) return checkUsable(found, group);
  const name = usual === undefined ? group : `${group}_${digest}`;
  // Agents that start at the same moment must ask for the same consumer, down to its subject.
  const durable = { ...config, durable_name: name, deliver_group: group, deliver_subject: `_INBOX.${digest}` };
  return callJetStream(connection, `CONSUMER.DURABLE.CREATE.${stream}.${name}`, {
    stream_name: stream,
    config: durable,
  });
}
