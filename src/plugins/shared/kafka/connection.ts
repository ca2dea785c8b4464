import type { Socket } from "node:net";
import type { Cancel, Clock } from "../../../plugin/clock.js";
import { hostAndPort } from "../../../plugin/socket/address.js";
import {
  authenticate,
  type Call,
  encodeCall,
  FIRST_VERSIONS,
  prepareCall,
  type SaslCredentials,
  type Versions,
} from "./library.js";
import type { Api, BrokerAddress, Requests } from "./messages.js";

export const REQUEST_TIMEOUT_MILLIS = 30_000;
export const MAX_REPLY_BYTES = 128 * 1024 * 1024;
/** A reply starts with its length and the number of its request. */
const HEADER_BYTES = 8;
/** The part of a SASL session after which the connection is replaced. */
const SESSION_SHARE = 0.8;

interface Waiter {
  resolve(payload: Buffer): void;
  reject(error: Error): void;
  readonly cancelTimer: Cancel;
}

export class ConnectionError extends Error {
  constructor({ host, port }: BrokerAddress, cause: unknown) {
    super(`the connection to ${hostAndPort(host, port)} failed`, { cause });
  }
}

/** One socket to a broker. Any failure but an error code in a reply closes it for good. */
export class BrokerConnection {
  private readonly socket: Socket;
  private readonly address: BrokerAddress;
  private readonly clientId: string;
  private readonly clock: Clock;
  private readonly waiting = new Map<number, Waiter>();
  private versions = FIRST_VERSIONS;
  private lastId = 0;
  private chunks: Buffer[] = [];
  private size = 0;
  private needed = HEADER_BYTES;
  private failure: Error | undefined;
  private usableUntil = Infinity;

  constructor(socket: Socket, address: BrokerAddress, clientId: string, clock: Clock) {
    this.socket = socket;
    this.address = address;
    this.clientId = clientId;
    this.clock = clock;
    socket.on("data", (chunk: Buffer) => this.receive(chunk));
    socket.on("error", (error) => this.close(error));
    socket.on("close", () => this.close(new Error(`it was closed${this.lastId > 2 ? "" : "; check TLS and SASL"}`)));
    socket.resume();
  }

  get isUsable(): boolean {
    return this.failure === undefined && this.clock.millis() < this.usableUntil;
  }

  /** Agrees on versions, and logs in. */
  async greet(sasl: SaslCredentials | undefined): Promise<void> {
    const { apiVersions } = await this.request("ApiVersions", {});
    const versions: Versions = Object.fromEntries(apiVersions.map((range) => [range.apiKey, range]));
    this.versions = versions;
    if (sasl === undefined) return;
    const lifetime = await authenticate({ ...this.address, sasl, send: (call) => this.send(call) }, versions);
    if (lifetime > 0) this.usableUntil = this.clock.millis() + lifetime * SESSION_SHARE;
  }

  async request<A extends Api>(api: A, parameters: Requests[A]["request"]): Promise<Requests[A]["reply"]> {
    return (await this.send(prepareCall(this.versions, api, parameters))) as Requests[A]["reply"];
  }

  close(cause: unknown): void {
    this.failure ??= new ConnectionError(this.address, cause);
    this.socket.destroy();
    for (const waiter of this.waiting.values()) {
      waiter.cancelTimer();
      waiter.reject(this.failure);
    }
    this.waiting.clear();
  }

  private async send(call: Call): Promise<unknown> {
    const id = (this.lastId = (this.lastId + 1) & 0x7fffffff);
    const bytes = await encodeCall(call, id, this.clientId);
    if (this.failure !== undefined) throw this.failure;
    const expectsReply = call.request.expectResponse?.() ?? true;
    const millis = REQUEST_TIMEOUT_MILLIS + (call.requestTimeout ?? 0);
    const payload = await new Promise<Buffer>((resolve, reject) => {
      const giveUp = (): void => this.close(new Error(`no reply to ${call.request.apiName} in ${millis / 1000}s`));
      this.waiting.set(id, { resolve, reject, cancelTimer: this.clock.after(millis, giveUp) });
      this.socket.write(bytes, (error) => {
        if (error) this.close(error);
        else if (!expectsReply) this.settle(id, bytes);
      });
    });
    return expectsReply ? call.response.parse(await call.response.decode(payload)) : undefined;
  }

  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.size += chunk.length;
    while (this.size >= this.needed) {
      const data = this.chunks.length === 1 ? this.chunks[0]! : Buffer.concat(this.chunks);
      const end = 4 + data.readUInt32BE(0);
      if (end < HEADER_BYTES || end > MAX_REPLY_BYTES)
        return this.close(new Error(`it announced a reply of ${end} bytes; check the port and TLS`));
      const isWhole = data.length >= end;
      if (isWhole) this.settle(data.readInt32BE(4), data.subarray(HEADER_BYTES, end));
      const rest = isWhole ? data.subarray(end) : data;
      [this.chunks, this.size, this.needed] = [
        rest.length === 0 ? [] : [rest],
        rest.length,
        isWhole ? HEADER_BYTES : end,
      ];
    }
  }

  private settle(id: number, payload: Buffer): void {
    const waiter = this.waiting.get(id);
    this.waiting.delete(id);
    waiter?.cancelTimer();
    waiter?.resolve(payload);
  }
}
