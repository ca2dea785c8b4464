import type { IPublishPacket, ISubackPacket } from "mqtt-packet";
import type { Metric } from "../../../metric/metric.js";
import { sleep } from "../../../plugin/clock.js";
import type { Input, InputContext } from "../../../plugin/contracts.js";
import { describeError } from "../../../plugin/errors.js";
import type { Stat } from "../../../plugin/stats.js";
import { Intake, type Verdict } from "../../shared/broker/intake.js";
import { MqttDialer } from "../../shared/mqtt/dialer.js";
import { FIRST_FAILURE } from "../../shared/mqtt/reasons.js";
import type { MqttSession } from "../../shared/mqtt/session.js";
import { filterMatcher } from "../../shared/mqtt/topics.js";
import { Acknowledgements } from "./acknowledgements.js";
import type { ConsumerOptions } from "./options.js";

/** An MQTT 3.1.1 broker does not tell how many unacknowledged messages it allows. No common one allows fewer by default. */
const ASSUMED_WINDOW = 10;
/** With this many messages or bytes waiting for the pipeline, the socket is read no further. */
const MAX_WAITING = { messages: 1000, bytes: 16 * 1024 * 1024 };
/** The runtime's own back-off never waits longer. */
const RUNTIME_RETRY_MILLIS = 10_000;

export class MqttConsumer implements Input {
  private readonly options: ConsumerOptions;
  private readonly context: InputContext;
  private readonly dialer: MqttDialer;
  private readonly intake: Intake;
  private readonly matchers: readonly ((topic: string) => boolean)[];
  private readonly received: Stat;
  private readonly payloadBytes: Stat;
  private session: MqttSession | undefined;
  private waitingBytes = 0;
  private isPaused = false;
  private isConsuming = false;

  constructor(options: ConsumerOptions, context: InputContext) {
    const stats = context.stats.group("mqtt_consumer");
    this.options = options;
    this.context = context;
    this.dialer = new MqttDialer(options, context, {
      version: 4,
      keepAliveSeconds: Math.min(Math.floor(options.keepalive.millis / 1000), 0xffff),
      pingTimeoutMillis: options.ping_timeout.millis,
      upgradesScheme: false,
    });
    this.intake = new Intake(context, {
      parser: options.data_format,
      maxUndelivered: options.max_undelivered_messages,
      prefetch: options.qos > 0 ? ASSUMED_WINDOW : undefined,
    });
    this.matchers = options.topics.map(filterMatcher);
    this.received = stats.counter("messages_received");
    this.payloadBytes = stats.counter("payload_size");
  }

  async start(): Promise<void> {
    const { clock, signal, log } = this.context;
    const { millis } = this.options.max_reconnect_interval;
    const retriesItself = this.session !== undefined && millis > 0 && millis < RUNTIME_RETRY_MILLIS;
    for (;;) {
      try {
        return await this.connect();
      } catch (error) {
        await this.stop();
        if (!retriesItself || signal.aborted) throw error;
        log.error(`Cannot connect, trying again in ${millis / 1000}s: ${describeError(error)}`);
        await sleep(clock, millis, signal);
      }
    }
  }

  async stop(): Promise<void> {
    this.isConsuming = false;
    await this.intake.stopAndSalvage();
  }

  async close(): Promise<void> {
    await this.intake.settled();
    await this.session?.close();
  }

  private async connect(): Promise<void> {
    this.isConsuming = true;
    this.intake.start();
    this.session = await this.dialer.open(async (session, connected) => {
      const acknowledgements = new Acknowledgements(session, (owed) => {
        if (owed >= ASSUMED_WINDOW) this.context.requestFlush();
      });
      session.onMessage = (packet) =>
        this.receive(session, packet, packet.qos === 0 ? undefined : acknowledgements.owe(packet));
      await connected;
      await this.subscribe(session);
    });
    this.session.onLost = (cause) => this.context.reconnect(cause);
    if (this.session.failure !== undefined) throw this.session.failure;
  }

  private async subscribe(session: MqttSession): Promise<void> {
    const { topics } = this.options;
    if (topics.length === 0) return;
    const subscriptions = topics.map((topic) => ({ topic, qos: this.options.qos as 0 | 1 | 2 }));
    const { granted } = (await session.ask({ cmd: "subscribe", messageId: 1, subscriptions })) as ISubackPacket;
    const refused = topics.filter((_, i) => (granted[i] as number) >= FIRST_FAILURE);
    if (refused.length === 0) return;
    const error = new Error(`the broker refused the subscription to ${refused.join(", ")}`);
    if (refused.length === topics.length) throw error;
    this.context.error(error);
  }

  private receive(
    session: MqttSession,
    { topic, payload }: IPublishPacket,
    acknowledge: (() => void) | undefined,
  ): void {
    if (!this.isConsuming) return;
    if (session.welcome?.sessionPresent === true && !this.matchers.some((matches) => matches(topic))) {
      this.context.log.warnOnce(
        "stale",
        `The session still has a subscription that is not in topics, so messages like that on ${JSON.stringify(topic)} are discarded`,
      );
      return acknowledge?.();
    }
    const isFleeting = acknowledge === undefined || !this.options.persistent_session;
    this.received.value++;
    this.payloadBytes.value += payload.length;
    const settle = (verdict: Verdict): void => {
      if (verdict !== "undelivered" || (isFleeting && this.isConsuming)) acknowledge?.();
      else if (this.isConsuming)
        session.fail(new Error("an output gave up a message, which only a new connection brings again"));
    };
    this.waitingBytes = (this.intake.backlog === 0 ? 0 : this.waitingBytes) + payload.length;
    this.intake.offer({
      payload: payload as Buffer,
      source: `topic ${topic}`,
      decorate: this.decoratorFor(topic),
      isFleeting,
      settle,
    });
    if (this.intake.backlog >= MAX_WAITING.messages || this.waitingBytes >= MAX_WAITING.bytes) void this.pause(session);
  }

  private async pause(session: MqttSession): Promise<void> {
    // Until the subscription is confirmed, its reply must stay readable.
    if (this.isPaused || session !== this.session) return;
    this.isPaused = true;
    session.pause();
    await this.intake.room();
    this.isPaused = false;
    session.resume();
  }

  private decoratorFor(topic: string): (metric: Metric) => void {
    const { topic_tag: tag, topic_parsing: rules } = this.options;
    const levels = rules.length === 0 ? [] : topic.split("/");
    return (metric) => {
      if (tag !== "") metric.setTag(tag, topic);
      for (const rule of rules) rule(metric, levels);
    };
  }
}
