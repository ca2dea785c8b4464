import type { ConfirmChannel, Message, Options } from "amqplib";
import type { Metric } from "../../../metric/metric.js";
import type { Output, OutputContext, WriteResult } from "../../../plugin/contracts.js";
import type { AmqpDialer, AmqpLink } from "../../shared/amqp/link.js";
import { type Outgoing, pack, type Packing } from "../../shared/broker/packing.js";
import { DestinationError, isOutage, publishAll } from "../../shared/broker/publishing.js";
import type { PublisherOptions } from "./options.js";

type Link = AmqpLink<ConfirmChannel>;

const WINDOW = 256;

export class AmqpPublisher implements Output {
  private readonly options: PublisherOptions;
  private readonly context: OutputContext;
  private readonly dialer: AmqpDialer;
  private readonly packing: Packing;
  private readonly properties: Options.Publish;
  private link: Link | undefined;
  private sent = 0;
  /** A broker tells its limit only by closing the channel of a message that is too large. */
  private maxBytes = Infinity;

  constructor(options: PublisherOptions, context: OutputContext, dialer: AmqpDialer, packing: Packing) {
    const { database, retention_policy } = options;
    this.options = options;
    this.context = context;
    this.dialer = dialer;
    this.packing = packing;
    this.properties = {
      headers: {
        ...Object.fromEntries(options.headers),
        ...(database !== undefined && { database }),
        ...(retention_policy !== undefined && { retention_policy }),
      },
      contentType: "text/plain",
      contentEncoding: options.content_encoding,
      persistent: options.delivery_mode === "persistent",
      mandatory: true,
    };
  }

  async start(): Promise<void> {
    const { log } = this.context;
    const link = await this.dialer.open({ create: (model) => model.createConfirmChannel() });
    link.onLost = (cause) => {
      this.maxBytes = Number(/larger than (?:configured )?max size (\d+)/.exec(cause.message)?.[1] ?? this.maxBytes);
      this.context.reconnect(cause);
    };
    link.model.on("blocked", (reason) => log.warn(`The broker holds up publishers: ${reason}`));
    link.channel.on("return", ({ fields }: Message) =>
      log.warnOnce(
        "unroutable",
        `No queue is bound for the routing key ${JSON.stringify(fields.routingKey)}, so the broker discards such messages`,
      ),
    );
    this.link = link;
    this.sent = 0;
  }

  async stop(): Promise<void> {
    const { link } = this;
    this.link = undefined;
    await link?.close();
  }

  async write(metrics: readonly Metric[], signal: AbortSignal): Promise<WriteResult> {
    const { max_messages, timeout } = this.options;
    if (max_messages > 0 && this.sent >= max_messages) await this.stop().then(() => this.start());
    const { link } = this;
    if (link === undefined) throw new Error("not connected");
    const packed = await pack(metrics, this.packing, this.maxBytes);
    const result = await publishAll(
      packed,
      { publish: (message) => this.publish(link, message), window: WINDOW, timeoutMillis: timeout.millis },
      signal,
      this.options.routing_tag !== "",
    );
    this.sent += packed.messages.length;
    if (isOutage(result)) link.fail(new Error("publishing failed", { cause: result.retry?.cause }));
    return result;
  }

  private publish(link: Link, { destination, payload }: Outgoing): Promise<void> {
    return new Promise((resolve, reject) => {
      link.channel.publish(this.options.exchange, destination, payload, this.properties, (error: Error | null) => {
        if (error === null) resolve();
        else if (error.message !== "message nacked") reject(link.failure ?? error);
        else
          reject(
            new DestinationError(
              `the broker did not take the message for ${JSON.stringify(destination)}; its queue may be full`,
            ),
          );
      });
    });
  }
}
