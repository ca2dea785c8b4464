import type { Server, Socket } from "node:net";
import type { Logger } from "../context.js";
import { describeAddress, type SocketAddress } from "./address.js";
import { trackConnections } from "./admission.js";
import { bind, MAX_CONNECTIONS } from "./bind.js";

export interface ListenSettings {
  readonly address: SocketAddress;
  readonly maxConnections?: number;
  readonly socketMode?: number | undefined;
  /** What the log calls a TCP address, such as "https". */
  readonly scheme?: string;
}

/** A server's bound address and its open connections. */
export class Listening {
  readonly address: SocketAddress;
  private readonly server: Server;
  private readonly sockets: ReadonlySet<Socket>;

  private constructor(server: Server, sockets: ReadonlySet<Socket>, address: SocketAddress) {
    this.server = server;
    this.sockets = sockets;
    this.address = address;
  }

  static async start(server: Server, settings: ListenSettings, log: Logger): Promise<Listening> {
    const sockets = trackConnections(server, settings.maxConnections ?? MAX_CONNECTIONS, log);
    const bound = await bind(server, settings.address, settings.socketMode);
    log.info(`Listening on ${describeAddress(bound).replace(/^tcp/, settings.scheme ?? "tcp")}`);
    return new Listening(server, sockets, bound);
  }

  /** Takes no more connections, and cuts the open ones once `finish` is done or its time is up. */
  async stop(graceMillis: number, finish: () => Promise<void>): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    const cutOff = (): void => this.sockets.forEach((socket) => socket.destroy());
    // Real time, like the sockets' own time-outs: an injected clock may stand still during a stop.
    const timer = setTimeout(cutOff, graceMillis);
    await finish();
    clearTimeout(timer);
    cutOff();
    await closed;
  }
}
