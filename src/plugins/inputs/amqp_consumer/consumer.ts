import type { Channel, ConsumeMessage } from "amqplib";
import { sleep } from "../../../plugin/clock.js";
import type { Codec } from "../../../plugin/content-encoding.js";
import type { Input, InputContext } from "../../../plugin/contracts.js";
import { AmqpDialer, type AmqpLink } from "../../shared/amqp/link.js";
import { FAREWELL_MILLIS, within } from "../../shared/broker/connecting.js";
import { Intake, type Verdict } from "../../shared/broker/intake.js";
import type { ConsumerOptions } from "./options.js";

type Link = AmqpLink<Channel>;

/** Returned at once, a message that an output keeps giving up would circle as fast as the broker can send it. */
const REQUEUE_DELAY_MILLIS = 1000;

export class AmqpConsumer implements Input {
  private readonly options: ConsumerOptions;
  private readonly context: InputContext;
  private readonly decompressorFor: (encoding: unknown) => Codec;
  private readonly dialer: AmqpDialer;
  private readonly intake: Intake;
  private link: Link | undefined;
  private consumerTag = "";
  private requeueTime: Promise<void> | undefined;

  constructor(options: ConsumerOptions, context: InputContext, decompressorFor: (encoding: unknown) => Codec) {
    this.options = options;
    this.context = context;
    this.decompressorFor = decompressorFor;
    this.dialer = new AmqpDialer(options, context, options.timeout.millis);
    this.intake = new Intake(context, {
      parser: options.data_format,
      maxUndelivered: options.max_undelivered_messages,
      prefetch: options.prefetch_count,
    });
  }

  async start(): Promise<void> {
    this.intake.start();
    try {
      this.link = await this.dialer.open({
        create: (model) => model.createChannel(),
        prepare: (link) => this.consume(link),
      });
    } catch (error) {
      this.intake.stop();
      throw error;
    }
    this.link.onLost = (cause) => this.context.reconnect(cause);
  }

  async stop(): Promise<void> {
    const { link } = this;
    this.intake.stop();
    if (link === undefined || link.failure !== undefined) return;
    await within(FAREWELL_MILLIS, undefined, () => link.channel.cancel(this.consumerTag)).catch(() => {});
  }

  /** The broker takes back whatever is not acknowledged by then. */
  async close(): Promise<void> {
    await this.intake.settled();
    await this.link?.close();
    this.link = undefined;
  }

  private async consume(link: Link): Promise<void> {
    const { options } = this;
    const { channel } = link;
    const { queue } = await (options.queue_passive
      ? channel.checkQueue(options.queue)
      : channel.assertQueue(options.queue, {
          durable: options.queue_durability,
          arguments: Object.fromEntries(options.queue_arguments),
        }));
    if (options.binding_key !== "") await channel.bindQueue(queue, options.exchange, options.binding_key);
    await channel.prefetch(options.prefetch_count);
    const source = `queue ${queue}`;
    const receive = (message: ConsumeMessage | null): void => {
      if (message === null)
        return link.fail(new Error(`the broker ended the consumer of ${source}, which may have been deleted`));
      const { contentEncoding, contentType } = message.properties as { contentEncoding?: string; contentType?: string };
      this.intake.offer({
        payload: message.content,
        source,
        contentType,
        decompress: this.decompressorFor(contentEncoding),
        settle: (verdict) => this.settle(link, message, verdict),
      });
    };
    ({ consumerTag: this.consumerTag } = await channel.consume(queue, receive, {
      arguments: Object.fromEntries(options.queue_consume_arguments),
    }));
  }

  private settle(link: Link, message: ConsumeMessage, verdict: Verdict): void {
    const { clock, signal } = this.context;
    if (verdict === "delivered") answer(link, () => link.channel.ack(message));
    else if (verdict === "unparsable") answer(link, () => link.channel.nack(message, false, false));
    else if (verdict === "rejected") answer(link, () => link.channel.reject(message, false));
    else if (!signal.aborted) {
      this.requeueTime ??= sleep(clock, REQUEUE_DELAY_MILLIS, signal).then(() => (this.requeueTime = undefined));
      void this.requeueTime.then(() => answer(link, () => link.channel.reject(message, true)));
    }
  }
}

function answer(link: Link, send: () => void): void {
  if (link.failure !== undefined) return;
  try {
    send();
  } catch (cause) {
    link.fail(new Error("could not acknowledge", { cause }));
  }
}
