import type { Msg, NatsConnection, Subscription } from "@nats-io/transport-node";
import type { Cancel } from "../../../plugin/clock.js";
import type { Input, InputContext } from "../../../plugin/contracts.js";
import { FAREWELL_MILLIS, within } from "../../shared/broker/connecting.js";
import { Intake, type Verdict } from "../../shared/broker/intake.js";
import { NatsDialer, type NatsLink } from "../../shared/nats/link.js";
import type { ConsumerOptions } from "./options.js";
import { lookUp, type PushConsumer, pushConsumerFor } from "./push-consumer.js";

/** The delay keeps a message that an output gave up from circling. */
const REPLIES: Record<Verdict, string> = {
  delivered: "+ACK",
  unparsable: "+ACK",
  rejected: "+TERM",
  undelivered: '-NAK {"delay":1000000000}',
};
/** A group shares one `max_ack_pending`. With up to this many agents, one of them always holds enough of it to flush. */
const ASSUMED_AGENTS = 10;
/** A consumer that is deleted just falls silent. */
const CHECK_CONSUMER_MILLIS = 30_000;

export class NatsConsumer implements Input {
  private readonly options: ConsumerOptions;
  private readonly context: InputContext;
  private readonly dialer: NatsDialer;
  private readonly intake: Intake;
  private link: NatsLink | undefined;
  private subscriptions: Subscription[] = [];
  private timers: Cancel[] = [];
  /** The reply subjects of JetStream's messages that have no verdict yet. */
  private readonly held = new Set<string>();
  /** The bytes of the messages that have no verdict yet. */
  private pendingBytes = 0;

  constructor(options: ConsumerOptions, context: InputContext) {
    this.options = options;
    this.context = context;
    this.dialer = new NatsDialer(options, context);
    this.intake = new Intake(context, {
      parser: options.data_format,
      maxUndelivered: options.max_undelivered_messages,
    });
  }

  async start(): Promise<void> {
    try {
      await this.dialer.open("", (link) => this.subscribeAll((this.link = link)));
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  async stop(): Promise<void> {
    for (const cancel of this.timers.splice(0)) cancel();
    const open = this.subscriptions.splice(0).filter((subscription) => !subscription.isClosed());
    await within(FAREWELL_MILLIS, undefined, () => Promise.all(open.map((subscription) => subscription.drain()))).catch(
      () => {},
    );
    await this.intake.stopAndSalvage();
  }

  async close(): Promise<void> {
    await this.intake.settled();
    await this.link?.close();
  }

  private async subscribeAll(link: NatsLink): Promise<void> {
    const { options, context } = this;
    const { connection } = link;
    const consumers = new Map<string, PushConsumer>();
    for (const subject of options.jetstream_subjects) {
      const consumer = await pushConsumerFor(connection, subject, options);
      consumers.set(consumer.config.deliver_subject!, consumer);
    }
    const windows = Array.from(consumers.values(), ({ config }) => config.max_ack_pending ?? 0).filter(
      (window) => window > 0,
    );
    this.intake.start(Math.ceil(Math.min(...windows) / ASSUMED_AGENTS));
    link.onComplaint = (error) => context.error(error);
    for (const subject of options.subjects)
      this.subscribe(connection, subject, (message) => this.offer(message, undefined));
    for (const [subject, consumer] of consumers) {
      this.subscribe(connection, subject, (message) => this.receiveStored(message));
      this.timers.push(context.every(CHECK_CONSUMER_MILLIS, () => this.checkExists(connection, consumer)));
    }
    const waits = Array.from(consumers.values(), ({ config }) => config.ack_wait / 1e6).filter((millis) => millis > 0);
    if (waits.length > 0)
      this.timers.push(
        context.every(Math.min(...waits) / 3, () => this.held.forEach((reply) => this.answer(reply, "+WPI"))),
      );
    await connection.flush();
  }

  private subscribe(connection: NatsConnection, subject: string, receive: (message: Msg) => void): void {
    const callback = (error: Error | null, message: Msg): void => {
      // A refused subscription is reported as the server's complaint.
      if (error === null) receive(message);
    };
    this.subscriptions.push(connection.subscribe(subject, { queue: this.options.queue_group || undefined, callback }));
  }

  private async checkExists(connection: NatsConnection, { stream_name, name }: PushConsumer): Promise<void> {
    if ((await lookUp(connection, stream_name, name)) === undefined)
      this.context.reconnect(new Error(`the consumer ${name} was deleted`));
  }

  private receiveStored(message: Msg): void {
    const { reply = "", headers } = message;
    if (reply.startsWith("$JS.ACK.")) return this.offer(message, reply);
    // What is left are heartbeats and flow control, which want an empty answer.
    const waiting = reply || headers?.get("Nats-Consumer-Stalled");
    if (waiting) this.answer(waiting, "");
  }

  private offer({ subject, data }: Msg, reply: string | undefined): void {
    const { intake, options } = this;
    if (
      intake.backlog >= options.pending_message_limit ||
      (intake.backlog > 0 && this.pendingBytes + data.length > options.pending_bytes_limit)
    ) {
      const fate = reply === undefined ? "dropped" : "left to be redelivered";
      return this.context.error(
        new Error(`subject ${subject}: a message was ${fate}, because the pending limit is reached`),
      );
    }
    this.pendingBytes += data.length;
    if (reply !== undefined) this.held.add(reply);
    intake.offer({
      payload: Buffer.from(data.buffer, data.byteOffset, data.length),
      source: `subject ${subject}`,
      isFleeting: reply === undefined,
      decorate: (metric) => metric.setTag("subject", subject),
      settle: (verdict) => {
        this.pendingBytes -= data.length;
        if (reply !== undefined && this.held.delete(reply)) this.answer(reply, REPLIES[verdict]);
      },
    });
  }

  /** Any connection will do, so a verdict outlives the one that brought its message. */
  private answer(subject: string, text: string): void {
    const connection = this.link?.connection;
    if (connection?.isClosed() === false) connection.publish(subject, text);
  }
}
