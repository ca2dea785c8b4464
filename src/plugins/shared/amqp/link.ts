import type { Socket } from "node:net";
import type { Channel, ChannelModel } from "amqplib";
import { type Address, addressOf, dial, secure } from "../../../client/transport/dial.js";
import type { PluginContext } from "../../../plugin/context.js";
import { credentialsOf } from "../../../plugin/http-client/url.js";
import { buildClientTls, type ClientTls } from "../../../plugin/tls.js";
import { FAREWELL_MILLIS, firstReachable, shuffled, within } from "../broker/connecting.js";
import { handshake, type Login } from "./handshake.js";
import { type AmqpOptions, DEFAULT_BROKER } from "./options.js";

/** Opens a plain stream to a broker. */
export type Route = (address: Address, signal: AbortSignal) => Promise<Socket>;

/** One connection with one channel, on which the exchange has been declared. */
export class AmqpLink<C extends Channel> {
  channel!: C;
  model!: ChannelModel;
  /** Why it ended, once it has. */
  failure: Error | undefined;
  onLost: ((cause: Error) => void) | undefined;
  private readonly socket: Socket;

  constructor(socket: Socket) {
    this.socket = socket;
  }

  readonly fail = (cause = new Error("the connection was closed")): void => {
    if (this.failure !== undefined) return;
    this.failure = cause;
    this.onLost?.(cause);
  };

  /** Closes the channel first, because only that waits for the acknowledgements that are queued on it. */
  async close(): Promise<void> {
    this.onLost = undefined;
    await within(FAREWELL_MILLIS, undefined, async () => {
      if (this.failure === undefined) await this.channel.close();
      await this.model.close();
    }).catch(() => {});
    this.destroy();
  }

  /** Only an error on the socket makes amqplib fail what is pending and end its heartbeat. */
  destroy(): void {
    this.onLost = undefined;
    this.socket.destroy(new Error("the connection was closed"));
  }
}

export interface ChannelPlan<C extends Channel> {
  create(model: ChannelModel): Promise<C>;
  /** Runs after the exchange is declared. */
  prepare?(link: AmqpLink<C>): Promise<void>;
}

export class AmqpDialer {
  private readonly options: AmqpOptions;
  private readonly context: PluginContext;
  private readonly timeoutMillis: number;
  private readonly route: Route;
  private readonly brokers: readonly URL[];
  private readonly tls: ClientTls | undefined;

  constructor(
    options: AmqpOptions,
    context: PluginContext,
    timeoutMillis: number,
    route: Route = (address, signal) => dial(address, {}, signal),
  ) {
    const brokers = options.url === undefined ? options.brokers : [...options.brokers, options.url];
    const isSecure = brokers.some(({ protocol }) => protocol === "amqps:");
    this.options = options;
    this.context = context;
    this.timeoutMillis = timeoutMillis;
    this.route = route;
    this.brokers = brokers.length > 0 ? brokers : [new URL(DEFAULT_BROKER)];
    this.tls = buildClientTls(options, isSecure);
    if (this.tls !== undefined && !isSecure)
      context.log.warn("The TLS options have no effect, because no broker's URL starts with amqps://");
  }

  open<C extends Channel>(plan: ChannelPlan<C>): Promise<AmqpLink<C>> {
    return firstReachable(shuffled(this.brokers), (broker) =>
      within(this.timeoutMillis, this.context.signal, (signal) => this.openAt(broker, plan, signal)),
    );
  }

  private async openAt<C extends Channel>(
    broker: URL,
    plan: ChannelPlan<C>,
    signal: AbortSignal,
  ): Promise<AmqpLink<C>> {
    const login = await this.login(broker);
    const isSecure = broker.protocol === "amqps:";
    const address = addressOf(broker, isSecure ? 5671 : 5672);
    const plain = await this.route({ ...address, host: address.host || "localhost" }, signal);
    const socket = isSecure ? await secure(plain, address.host, { tls: this.tls }, signal) : plain;
    const link = new AmqpLink<C>(socket);
    signal.addEventListener("abort", () => link.destroy());
    try {
      link.model = await handshake(socket, broker, login, link.fail);
      link.channel = await plan.create(link.model);
      link.channel.on("error", link.fail);
      await this.declareExchange(link.channel);
      await plan.prepare?.(link);
      if (link.failure !== undefined) throw link.failure;
      return link;
    } catch (error) {
      link.destroy();
      throw error;
    }
  }

  private async login(broker: URL): Promise<Login> {
    const { auth_method: mechanism, username, password } = this.options;
    if (mechanism === "EXTERNAL") return { mechanism, response: Buffer.alloc(0) };
    const inUrl = credentialsOf(broker);
    const [user, pass] =
      username.isEmpty && password.isEmpty
        ? [inUrl.username || "guest", inUrl.password || "guest"]
        : [await username.reveal(), await password.reveal()];
    return { mechanism, response: Buffer.from(`\0${user}\0${pass}`) };
  }

  private async declareExchange(channel: Channel): Promise<void> {
    const { exchange, exchange_type, exchange_passive, exchange_durability, exchange_arguments } = this.options;
    if (exchange === "") return;
    if (exchange_passive) await channel.checkExchange(exchange);
    else
      await channel.assertExchange(exchange, exchange_type, {
        durable: exchange_durability,
        arguments: Object.fromEntries(exchange_arguments),
      });
  }
}
