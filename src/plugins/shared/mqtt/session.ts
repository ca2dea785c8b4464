// The mqtt package acknowledges a message before it reads the next, so this session stands on its packet codec alone.
import type { Duplex } from "node:stream";
import {
  generate,
  type IConnackPacket,
  type IConnectPacket,
  type IPublishPacket,
  type Packet,
  parser,
} from "mqtt-packet";
import { asError } from "../../../client/transport/deadline.js";
import type { Cancel, Clock } from "../../../plugin/clock.js";
import { FAREWELL_MILLIS, within } from "../broker/connecting.js";
import { describeReason } from "./reasons.js";

export interface SessionSettings {
  readonly version: 4 | 5;
  /** 0 sends no pings. */
  readonly keepAliveSeconds: number;
  readonly pingTimeoutMillis: number;
  readonly trace: ((line: string) => void) | undefined;
}

interface Waiter {
  resolve(packet: Packet): void;
  reject(cause: Error): void;
}

/** No packet has this identifier, so it stands for the reply to CONNECT. */
const CONNECT_ID = 0;

/** One connection to a broker: packets, replies and keep-alive. */
export class MqttSession {
  /** The broker's answer to CONNECT. */
  welcome: IConnackPacket | undefined;
  /** Why it ended, once it has. */
  failure: Error | undefined;
  onLost: ((cause: Error) => void) | undefined;
  onMessage: ((packet: IPublishPacket) => void) | undefined;
  private readonly stream: Duplex;
  private readonly clock: Clock;
  private readonly settings: SessionSettings;
  private readonly codec: { protocolVersion: number };
  private readonly replies = new Map<number, Waiter>();
  private readonly pongs: Waiter[] = [];
  private unsent: Buffer[] = [];
  /** Whether the broker has been heard since the last keep-alive, or could not be because reading was paused. */
  private seemsAlive = false;
  private cancelKeepAlive: Cancel | undefined;

  constructor(stream: Duplex, clock: Clock, settings: SessionSettings) {
    this.stream = stream;
    this.clock = clock;
    this.settings = settings;
    this.codec = { protocolVersion: settings.version };
    const packets = parser(this.codec)
      .on("packet", (packet) => this.receive(packet))
      .on("error", (cause) => this.fail(new Error("the broker sent something that is not MQTT", { cause })));
    const closed = (): void => this.fail(new Error("the broker closed the connection"));
    stream
      .on("error", (cause) => this.fail(cause))
      .on("end", closed)
      .on("close", closed);
    stream.on("data", (chunk: Buffer) => {
      this.seemsAlive = true;
      packets.parse(chunk);
    });
  }

  async connect(request: Omit<IConnectPacket, "cmd">): Promise<void> {
    const { version, keepAliveSeconds } = this.settings;
    await this.ask({ ...request, cmd: "connect", protocolVersion: version, keepalive: keepAliveSeconds });
    const { welcome } = this;
    if (welcome === undefined) throw new Error("the broker did not answer with CONNACK");
    const code = welcome.reasonCode ?? welcome.returnCode ?? 0;
    if (code !== 0) throw new Error(`the broker refused the connection: ${describeReason(code)}`);
    this.keepAlive(1000 * (welcome.properties?.serverKeepAlive ?? keepAliveSeconds));
  }

  /** The packets of one turn go out in one write. */
  send(packet: Packet): void {
    if (this.failure !== undefined) return;
    this.settings.trace?.(`Sending ${packet.cmd} ${packet.messageId ?? ""}`);
    if (this.unsent.push(generate(packet, this.codec)) === 1) process.nextTick(() => this.flush());
  }

  /** Sends a packet, and gives the reply that has its identifier. */
  ask(packet: Packet): Promise<Packet> {
    return this.expect(packet, (waiter) => this.replies.set(packet.messageId ?? CONNECT_ID, waiter));
  }

  ping(): Promise<Packet> {
    return this.expect({ cmd: "pingreq" }, (waiter) => this.pongs.push(waiter));
  }

  pause(): void {
    this.stream.pause();
  }

  resume(): void {
    this.seemsAlive = true;
    this.stream.resume();
  }

  fail(cause: unknown): void {
    if (this.failure !== undefined) return;
    const failure = (this.failure = asError(cause));
    this.cancelKeepAlive?.();
    this.stream.destroy();
    for (const waiter of [...this.replies.values(), ...this.pongs]) waiter.reject(failure);
    this.onLost?.(failure);
  }

  /** Waits for a ping first, because closing a socket with unread data can discard the last acknowledgements. */
  async close(): Promise<void> {
    this.onLost = this.onMessage = undefined;
    this.resume();
    await within(FAREWELL_MILLIS, undefined, async () => {
      await this.ping();
      await new Promise((resolve) => this.stream.write(generate({ cmd: "disconnect" }, this.codec), resolve));
    }).catch(() => {});
    this.fail(new Error("the connection was closed"));
  }

  private expect(packet: Packet, register: (waiter: Waiter) => void): Promise<Packet> {
    return new Promise((resolve, reject) => {
      if (this.failure !== undefined) throw this.failure;
      this.send(packet);
      register({ resolve, reject });
    });
  }

  private flush(): void {
    const { unsent } = this;
    this.unsent = [];
    if (this.failure === undefined) this.stream.write(Buffer.concat(unsent));
  }

  private receive(packet: Packet): void {
    if (this.failure !== undefined) return;
    this.settings.trace?.(`Received ${packet.cmd} ${packet.messageId ?? ""}`);
    if (packet.cmd === "connack") this.welcome = packet;
    if (packet.cmd === "publish") this.onMessage?.(packet);
    else if (packet.cmd === "pubrel") this.send({ cmd: "pubcomp", messageId: packet.messageId });
    else if (packet.cmd === "pingresp") this.pongs.shift()?.resolve(packet);
    else if (packet.cmd === "disconnect")
      this.fail(new Error(`the broker disconnected: ${describeReason(packet.reasonCode ?? 0)}`));
    else {
      const id = packet.messageId ?? CONNECT_ID;
      this.replies.get(id)?.resolve(packet);
      this.replies.delete(id);
    }
  }

  private keepAlive(millis: number): void {
    if (millis === 0 || this.failure !== undefined) return;
    const patience = this.settings.pingTimeoutMillis || millis;
    let cancelCheck: Cancel | undefined;
    const check = (): void => {
      cancelCheck = undefined;
      if (!this.seemsAlive && !this.stream.isPaused())
        this.fail(new Error(`the broker did not answer a ping in ${patience / 1000}s`));
    };
    const beat = (): void => {
      cancelBeat = this.clock.after(millis, beat);
      this.ping().catch(() => {});
      if (cancelCheck !== undefined) return;
      this.seemsAlive = false;
      cancelCheck = this.clock.after(patience, check);
    };
    let cancelBeat = this.clock.after(millis, beat);
    this.cancelKeepAlive = () => {
      cancelBeat();
      cancelCheck?.();
    };
  }
}
