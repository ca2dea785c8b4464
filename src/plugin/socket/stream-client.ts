import type { Socket } from "node:net";
import type { Duration } from "../../languages/duration.js";
import type { Logger } from "../context.js";
import { describeError } from "../errors.js";
import type { ClientTls } from "../tls.js";
import { describeAddress, type SocketAddress } from "./address.js";
import { dial } from "./dial.js";
import { applyKeepAlive } from "./options.js";

export interface StreamClientSettings {
  readonly address: SocketAddress;
  readonly tls: ClientTls | undefined;
  readonly keepAlive: Duration;
}

interface Batch {
  readonly bytes: Buffer;
  readonly metrics: number;
}

/** A proxy with no backend, or a server that dislikes our certificate, hangs up within about this time. */
const GREETING_MILLIS = 50;
/** Nothing acknowledges a batch, so it is in doubt for this long, while there is room. */
const DOUBT_MILLIS = 1000;
const MAX_DOUBTFUL_BYTES = 8 * 1024 * 1024;
const WRITE_MILLIS = 60_000;
const GOODBYE_MILLIS = 1000;

function countMetrics(batches: readonly Batch[]): number {
  return batches.reduce((sum, batch) => sum + batch.metrics, 0);
}

/** Resolves when the socket closes, or after the time. These waits concern the network, so they take real time. */
function closing(socket: Socket, millis: number): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      clearTimeout(timer);
      socket.off("close", finish);
      resolve();
    };
    const timer = setTimeout(finish, millis);
    socket.once("close", finish);
  });
}

/**
 * Sends batches down a stream that acknowledges nothing, and reconnects as needed. A reset means that the
 * peer left data unread, so the batches in doubt are sent again. That happens only once, because a server
 * may hang up on the same bad line every time.
 */
export class StreamClient {
  private readonly settings: StreamClientSettings;
  private readonly log: Logger;
  private readonly name: string;
  private socket: Socket | undefined;
  private doubtful: (Batch & { readonly sentAt: number; readonly isRepeat: boolean })[] = [];
  private owed: Batch[] = [];
  private queue: Promise<unknown> = Promise.resolve();
  private stopping = new AbortController();

  constructor(settings: StreamClientSettings, log: Logger) {
    this.settings = settings;
    this.log = log;
    this.name = describeAddress(settings.address);
  }

  async start(): Promise<void> {
    this.stopping = new AbortController();
    await this.connected(this.stopping.signal);
  }

  /** Keeps the bytes. Throws if the system did not take them all; some may have arrived even so. */
  send(bytes: Buffer, metrics: number, signal: AbortSignal): Promise<void> {
    return this.inTurn(async () => {
      await this.repay(signal);
      await this.write({ bytes, metrics }, false, signal);
    });
  }

  async stop(): Promise<void> {
    const timer = setTimeout(() => this.stopping.abort(), GOODBYE_MILLIS);
    await this.inTurn(() => this.repay(this.stopping.signal)).catch(() => {});
    clearTimeout(timer);
    this.stopping.abort();
    const { socket } = this;
    if (socket !== undefined) {
      await closing(socket.end(), GOODBYE_MILLIS);
      this.forget(socket);
    }
    const owed = countMetrics(this.owed.splice(0));
    if (owed > 0) this.log.error(`${owed} metrics may not have reached ${this.name}, which reset the connection`);
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.queue.then(work);
    this.queue = done.catch(() => {});
    return done;
  }

  private async repay(signal: AbortSignal): Promise<void> {
    // Two turns of the event loop include a poll, which shows a connection that has just been closed.
    await new Promise(setImmediate);
    await new Promise(setImmediate);
    for (let batch = this.owed[0]; batch !== undefined; batch = this.owed[0]) {
      await this.write(batch, true, signal);
      this.owed.shift();
    }
  }

  private async connected(signal: AbortSignal): Promise<Socket> {
    if (this.socket?.writable === true) return this.socket;
    if (this.socket !== undefined) this.forget(this.socket);
    const socket = await dial(this.settings.address, this.settings.tls, signal);
    applyKeepAlive(socket, this.settings.keepAlive);
    socket.on("error", () => {}).once("close", () => this.forget(socket));
    await closing(socket.resume(), GREETING_MILLIS);
    if (!socket.writable)
      throw new Error(`${this.name} closed the connection at once`, { cause: socket.errored ?? undefined });
    return (this.socket = socket);
  }

  private async write(batch: Batch, isRepeat: boolean, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const socket = await this.connected(signal);
    const abort = (): void => void socket.destroy(new Error("the write was cancelled"));
    const timer = setTimeout(() => socket.destroy(new Error(`it took over ${WRITE_MILLIS / 1000}s`)), WRITE_MILLIS);
    signal.addEventListener("abort", abort);
    const failure = await new Promise((resolve) => socket.write(batch.bytes, resolve));
    signal.removeEventListener("abort", abort);
    clearTimeout(timer);
    if (failure instanceof Error || !socket.writable) {
      this.forget(socket);
      throw new Error(`lost the connection to ${this.name}`, { cause: socket.errored ?? failure ?? undefined });
    }
    this.doubtful = [...this.stillInDoubt(), { ...batch, isRepeat, sentAt: performance.now() }];
  }

  private stillInDoubt(): typeof this.doubtful {
    const since = performance.now() - DOUBT_MILLIS;
    let bytes = 0;
    const newestFirst = this.doubtful.toReversed();
    return newestFirst
      .filter((batch, i) => (bytes += batch.bytes.length) <= MAX_DOUBTFUL_BYTES || i === 0)
      .filter(({ sentAt }) => sentAt >= since)
      .reverse();
  }

  private forget(socket: Socket): void {
    if (this.socket !== socket) return;
    const { errored } = socket.destroy();
    const isStopping = this.stopping.signal.aborted;
    const doubtful = this.stillInDoubt();
    this.socket = undefined;
    this.doubtful = [];
    if (!errored && (isStopping || doubtful.length === 0)) return this.log.debug(`Disconnected from ${this.name}`);

    const again = errored && !isStopping ? doubtful.filter(({ isRepeat }) => !isRepeat) : [];
    const abandoned = countMetrics(doubtful) - countMetrics(again);
    const parts = [`Lost the connection to ${this.name}: ${errored ? describeError(errored) : "the server closed it"}`];
    if (again.length > 0) parts.push(`sending the last ${countMetrics(again)} metrics again`);
    if (abandoned > 0) parts.push(`${abandoned} metrics that were just sent may not have arrived`);
    if (doubtful.length === 0) parts.push("whatever the server had not read is lost");
    this.log.warn(parts.join("; "));
    this.owed.push(...again);
    // If this fails, the next batch tries again and reports why.
    if (again.length > 0) this.inTurn(() => this.repay(this.stopping.signal)).catch(() => {});
  }
}
