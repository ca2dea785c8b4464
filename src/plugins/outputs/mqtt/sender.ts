import { generate, type IPublishPacket, type Packet, type QoS } from "mqtt-packet";
import type { Outgoing } from "../../shared/broker/packing.js";
import { DestinationError, type Publisher, RefusedError, sharedPing } from "../../shared/broker/publishing.js";
import { MAX_PACKET_BYTES } from "../../shared/mqtt/dialer.js";
import { blamesMessage, describeReason, FIRST_FAILURE } from "../../shared/mqtt/reasons.js";
import type { MqttSession } from "../../shared/mqtt/session.js";
import type { PublisherOptions } from "./options.js";

/** By QoS. A 3.1.1 broker does not tell its limit, and Mosquitto confirms and discards QoS 2 messages beyond it. */
const WINDOWS = { "3.1.1": [1000, 16, 1], "5": [1000, 64, 64] } as const;
/** What a batch leaves of the broker's packet size for its topic and properties. */
const HEADER_SHARE = 0.1;

function propertiesOf({ v5 }: PublisherOptions): IPublishPacket["properties"] {
  if (v5 === undefined) return undefined;
  const expiry = Math.min(Math.floor(v5.message_expiry.millis / 1000), 0xffffffff);
  return {
    ...(v5.content_type !== "" && { contentType: v5.content_type }),
    ...(v5.response_topic !== "" && { responseTopic: v5.response_topic }),
    ...(expiry > 0 && { messageExpiryInterval: expiry }),
    ...(v5.topic_alias > 0 && { topicAlias: v5.topic_alias }),
    ...(v5.user_properties.size > 0 && { userProperties: Object.fromEntries(v5.user_properties) }),
  };
}

/** Publishes on one connected session. */
export class Sender implements Publisher {
  readonly session: MqttSession;
  readonly window: number;
  readonly timeoutMillis: number;
  readonly maxPayloadBytes: number;
  private readonly common: Omit<IPublishPacket, "topic" | "payload">;
  private readonly maxPacketBytes: number | undefined;
  private readonly freeIds: number[];
  private readonly roundTrip = sharedPing(() => this.session.ping());

  constructor(session: MqttSession, options: PublisherOptions) {
    const limits = session.welcome?.properties;
    const qos = options.qos as QoS;
    this.session = session;
    this.window = Math.min(WINDOWS[options.protocol][qos], (qos > 0 && limits?.receiveMaximum) || Infinity);
    this.timeoutMillis = options.timeout.millis;
    this.maxPacketBytes = limits?.maximumPacketSize;
    this.maxPayloadBytes = Math.floor((this.maxPacketBytes ?? MAX_PACKET_BYTES) * (1 - HEADER_SHARE));
    this.common = { cmd: "publish", qos, retain: options.retain, dup: false, properties: propertiesOf(options) };
    this.freeIds = Array.from({ length: this.window }, (_, i) => i + 1);
  }

  /** A resumed session may hold half-sent QoS 2 messages, and would take new ones with their identifiers for repeats. */
  async releaseLeftovers(): Promise<void> {
    if (this.common.qos !== 2 || this.session.welcome?.sessionPresent !== true) return;
    await Promise.all(this.freeIds.map((messageId) => this.session.ask({ cmd: "pubrel", messageId })));
  }

  async publish({ destination: topic, payload }: Outgoing): Promise<void> {
    const { session, common, maxPacketBytes } = this;
    const packet = { ...common, topic, payload };
    if (
      maxPacketBytes !== undefined &&
      generate({ ...packet, messageId: 1 }, { protocolVersion: 5 }).length > maxPacketBytes
    )
      throw new RefusedError(`its packet is larger than the ${maxPacketBytes} bytes that the broker allows`);
    if (common.qos === 0) {
      session.send(packet);
      return this.roundTrip();
    }
    const messageId = this.freeIds.pop()!;
    try {
      checkReply(await session.ask({ ...packet, messageId }), topic);
      if (common.qos === 2) await session.ask({ cmd: "pubrel", messageId });
    } finally {
      this.freeIds.push(messageId);
    }
  }
}

function checkReply(reply: Packet, topic: string): void {
  const code = ("reasonCode" in reply && reply.reasonCode) || 0;
  if (code < FIRST_FAILURE) return;
  const message = `the broker did not take the message for ${JSON.stringify(topic)}: ${describeReason(code)}`;
  throw blamesMessage(code) ? new RefusedError(message) : new DestinationError(message);
}
