import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { pipeline, Readable } from "node:stream";
import type { TLSSocket } from "node:tls";
import type { PluginContext } from "../context.js";
import { describeError } from "../errors.js";
import { parseSocketAddress, type SocketAddress } from "../socket/address.js";
import { admitPeer } from "../socket/admission.js";
import { Listening } from "../socket/listening.js";
import type { ServerTls } from "../tls.js";
import { HttpError, type Reply, textReply } from "./reply.js";
import { HttpRequest } from "./request.js";

export interface HttpServerSettings {
  readonly address: SocketAddress;
  readonly tls?: ServerTls | undefined;
  readonly socketMode?: number | undefined;
  /** For the headers, for the body, and for a connection that is idle. 0 means the longest allowed. */
  readonly readTimeoutMillis: number;
  /** For the client to take the reply. 0 means the longest allowed. */
  readonly writeTimeoutMillis: number;
}

export type HttpHandler = (request: HttpRequest) => Reply | Promise<Reply>;

const DEFAULT_TIMEOUT_MILLIS = 300_000;
const STOP_GRACE_MILLIS = 5000;
const MAX_HEADER_BYTES = 64 * 1024;

export const HTTP_SERVER_LIMITS =
  "The server holds 10,000 connections, takes 64 KiB of headers, and closes a connection that is idle for " +
  "`read_timeout`. When it stops, requests in progress get 5 seconds.";

/** `host:port`, or a URL with the scheme tcp, tcp4, tcp6, http, https or unix. */
export function parseHttpAddress(text: string): SocketAddress {
  const address = parseSocketAddress(text.replace(/^https?:\/\//i, ""), "tcp");
  if (address.transport === "udp") throw new Error("HTTP needs a tcp or unix address");
  return address;
}

/** An HTTP or HTTPS server with bounded connections and waits. It can be started again after a stop. */
export class HttpServer {
  private readonly settings: HttpServerSettings;
  private readonly context: Pick<PluginContext, "log" | "clock">;
  private readonly handler: HttpHandler;
  private readonly readMillis: number;
  private readonly serving = new Set<Promise<void>>();
  private running: Listening | undefined;

  constructor(settings: HttpServerSettings, context: Pick<PluginContext, "log" | "clock">, handler: HttpHandler) {
    this.settings = settings;
    this.context = context;
    this.handler = handler;
    this.readMillis = settings.readTimeoutMillis > 0 ? Math.ceil(settings.readTimeoutMillis) : DEFAULT_TIMEOUT_MILLIS;
  }

  /** Where it listens, while it does. */
  get address(): SocketAddress | undefined {
    return this.running?.address;
  }

  async start(): Promise<void> {
    const { address, socketMode, tls } = this.settings;
    const server = await this.build();
    const serve = (incoming: IncomingMessage, response: ServerResponse): void => {
      const served = this.serve(incoming, response).finally(() => this.serving.delete(served));
      this.serving.add(served);
    };
    // With this listener, "100 Continue" is sent only when a handler wants the body.
    server.on("request", serve).on("checkContinue", serve);
    const settings = { address, socketMode, scheme: tls ? "https" : "http" };
    this.running = await Listening.start(server, settings, this.context.log);
  }

  async stop(): Promise<void> {
    const { running } = this;
    this.running = undefined;
    await running?.stop(STOP_GRACE_MILLIS, async () => {
      while (this.serving.size > 0) await Promise.all(this.serving);
    });
  }

  private async build(): Promise<Server> {
    const { tls } = this.settings;
    const millis = Math.min(this.readMillis, 2 ** 30);
    const options = {
      headersTimeout: millis,
      keepAliveTimeout: millis,
      // The body has a time-out of its own, which pauses for back-pressure.
      requestTimeout: 0,
      connectionsCheckingInterval: Math.ceil(millis / 2),
      maxHeaderSize: MAX_HEADER_BYTES,
    };
    const server = tls === undefined ? createServer(options) : await this.buildSecure(tls, options, millis);
    // Otherwise a client that shuts its sending side after the request, as netcat does, is cut off unserved.
    return Object.assign(server, { httpAllowHalfOpen: true });
  }

  private async buildSecure(tls: ServerTls, options: object, handshakeTimeout: number): Promise<Server> {
    const https = await import("node:https");
    const server = https.createServer({ ...options, ...tls, handshakeTimeout });
    return server.prependListener("secureConnection", (socket: TLSSocket) => admitPeer(tls, socket, this.context.log));
  }

  private async serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    if (incoming.socket.destroyed) return;
    const request = new HttpRequest(incoming, response, this.context.clock, this.readMillis);
    try {
      this.send(await this.answer(request), response, request.closed);
    } catch (error) {
      this.context.log.error(`Could not answer ${request.peer}: ${describeError(error)}`);
      response.destroy();
    }
    if (!incoming.complete) this.discardRest(incoming);
    await request.closed;
  }

  private async answer(request: HttpRequest): Promise<Reply> {
    try {
      return await this.handler(request);
    } catch (error) {
      if (error instanceof HttpError) return textReply(error.status, error.message);
      this.context.log.error(`Serving ${JSON.stringify(request.path.slice(0, 200))} failed: ${describeError(error)}`);
      return textReply(500);
    }
  }

  private send({ status, headers = {}, body }: Reply, response: ServerResponse, closed: Promise<void>): void {
    response.statusCode = status;
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    if (this.running === undefined || status === 408) response.setHeader("Connection", "close");
    if (body instanceof Readable) {
      response.flushHeaders();
      pipeline(body, response, () => {});
    } else if (!response.destroyed) {
      const millis = this.settings.writeTimeoutMillis > 0 ? this.settings.writeTimeoutMillis : DEFAULT_TIMEOUT_MILLIS;
      const cancel = this.context.clock.after(millis, () => response.destroy());
      void closed.then(cancel);
      response.end(body);
    }
  }

  /** A client that is still sending would miss the reply if the connection were closed on it at once. */
  private discardRest(incoming: IncomingMessage): void {
    const { socket } = incoming;
    if (socket.destroyed) return;
    const cancel = this.context.clock.after(this.readMillis, () => socket.destroy());
    const finish = (): void => {
      cancel();
      socket.off("close", finish);
    };
    socket.once("close", finish);
    incoming.once("end", finish).resume();
  }
}
