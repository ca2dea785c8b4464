import { createServer, type Server, type Socket } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import type { TLSSocket } from "node:tls";
import type { InputContext } from "../contracts.js";
import { OptionError } from "../errors.js";
import { buildServerTls, type ServerTls } from "../tls.js";
import type { SocketAddress } from "./address.js";
import { Connection } from "./connection.js";
import { admitPeer, describePeer } from "./admission.js";
import { Listening } from "./listening.js";
import { applyKeepAlive, type SocketServerOptions } from "./options.js";

/** The connection is closed when this settles. */
export type ConnectionHandler = (connection: Connection) => Promise<void>;

const HANDSHAKE_MILLIS = 10_000;
const QUIET_MILLIS = 25;
const STOP_GRACE_MILLIS = 2000;

/** Listens on TCP or a Unix socket, with or without TLS. It can be started again after a stop. */
export class StreamServer {
  private readonly address: SocketAddress;
  private readonly options: SocketServerOptions;
  private readonly context: Pick<InputContext, "log" | "clock" | "error">;
  private readonly handler: ConnectionHandler;
  private readonly tls: ServerTls | undefined;
  private readonly serving = new Map<Connection, Promise<void>>();
  private running: Listening | undefined;

  constructor(
    address: SocketAddress,
    options: SocketServerOptions,
    context: Pick<InputContext, "log" | "clock" | "error">,
    handler: ConnectionHandler,
  ) {
    if (address.transport === "unix" && options.allowed_sources !== undefined)
      throw new OptionError("allowed_sources", "the clients of a Unix socket have no IP address");
    this.address = address;
    this.options = options;
    this.context = context;
    this.handler = handler;
    this.tls = buildServerTls(options);
  }

  async start(): Promise<void> {
    const { max_connections: maxConnections, socket_mode: socketMode } = this.options;
    const settings = { address: this.address, maxConnections, socketMode };
    this.running = await Listening.start(await this.build(), settings, this.context.log);
  }

  /** Reads what is already on its way, then closes every connection. */
  async stop(): Promise<void> {
    const { running } = this;
    this.running = undefined;
    await running?.stop(STOP_GRACE_MILLIS, async () => {
      const deadline = performance.now() + STOP_GRACE_MILLIS;
      while (this.serving.size > 0 && performance.now() < deadline) await this.closeQuietConnections();
      for (const connection of this.serving.keys()) connection.close();
    });
    await Promise.all(this.serving.values());
  }

  private async closeQuietConnections(): Promise<void> {
    const before = Array.from(this.serving.keys(), (connection) => [connection, connection.progress] as const);
    await delay(QUIET_MILLIS);
    // Timers run before sockets are polled, so a busy process has not seen new data yet.
    await new Promise(setImmediate);
    for (const [connection, progress] of before) if (connection.progress === progress) connection.close();
  }

  private async build(): Promise<Server> {
    const { tls } = this;
    const serveIfAdmitted = (socket: Socket): void => {
      if (this.admit(socket)) this.serve(socket);
    };
    if (tls === undefined) return createServer(serveIfAdmitted);
    const secure = (await import("node:tls")).createServer({ ...tls, handshakeTimeout: HANDSHAKE_MILLIS });
    secure.on("connection", (socket: Socket) => void this.admit(socket));
    return secure.on("secureConnection", (socket: TLSSocket) => {
      if (admitPeer(tls, socket, this.context.log)) this.serve(socket);
    });
  }

  private admit(socket: Socket): boolean {
    if (this.options.allowed_sources?.(socket.remoteAddress ?? "") === false) {
      this.context.log.debug(`Turning ${describePeer(socket)} away: it is not in allowed_sources`);
      socket.destroy();
      return false;
    }
    applyKeepAlive(socket, this.options.keep_alive_period);
    return true;
  }

  private serve(socket: Socket): void {
    const { context } = this;
    const connection = new Connection(socket, context.clock, this.options.read_timeout.millis);
    socket.on("error", ({ message }) => context.log.debug(`Connection from ${connection.peer}: ${message}`));
    const served = this.handler(connection)
      .catch((cause: unknown) => context.error(new Error(`Connection from ${connection.peer}`, { cause })))
      .finally(() => {
        connection.close();
        this.serving.delete(connection);
      });
    this.serving.set(connection, served);
  }
}
