import { Agent, type ClientRequest, type ClientRequestArgs, request as startRequest } from "node:http";
import type { Socket } from "node:net";
import { asError, Deadline } from "./deadline.js";
import { type Address, addressOf, dial, type DialOptions, secure } from "./dial.js";
import { type HttpReply, HttpResponse } from "./http-response.js";

/** Names are in lower case, so that a later header replaces an earlier one. */
export type HttpHeaders = Readonly<Record<string, string>>;

/** A way to reach one server through a proxy. */
export interface ProxyRoute {
  /** Opens a tunnel to the server, or, for a proxy that forwards requests, a connection to the proxy. */
  connect(server: Address, signal: AbortSignal): Promise<Socket>;
  /** Set for a proxy that forwards requests: each then names its whole URL and carries these headers. */
  readonly forwardHeaders?: HttpHeaders | undefined;
}

export interface HttpOptions extends DialOptions {
  /** For a whole request, from connecting to the end of the body. Undefined or 0 is no limit. */
  readonly timeoutMillis?: number | undefined;
  /** For the wait between the end of a request and the headers of its response. */
  readonly headersTimeoutMillis?: number | undefined;
  /** Closes a connection that has been idle for this long. */
  readonly idleMillis?: number | undefined;
  /** Idle connections kept for each server. */
  readonly maxIdleSockets?: number | undefined;
  /** Undefined for a URL that is reached directly. */
  readonly proxyFor?: ((url: URL) => ProxyRoute | undefined) | undefined;
}

export interface HttpRequest {
  readonly method: string;
  /** Credentials in it are not sent: give an `authorization` header. */
  readonly url: URL;
  /** Connects here instead of to the URL's host. */
  readonly socketPath?: string | undefined;
  readonly headers?: HttpHeaders | undefined;
  readonly body?: Uint8Array | string | undefined;
  /** Asks for a gzipped response and inflates it. */
  readonly acceptsGzip?: boolean | undefined;
  readonly timeoutMillis?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

interface PoolArgs extends ClientRequestArgs {
  readonly poolKey: string;
  readonly openSocket: () => Promise<Socket>;
}

/** Node's pool, which unrefs idle sockets, over connections that each request opens in its own way. */
class Pool extends Agent {
  override getName(args: ClientRequestArgs): string {
    return (args as PoolArgs).poolKey;
  }

  override createConnection(args: ClientRequestArgs, done?: (error: Error | null, socket: Socket) => void): undefined {
    const fail = done as (error: Error) => void;
    (args as PoolArgs).openSocket().then((socket) => done?.(null, socket), fail);
  }
}

/** The server closed a kept connection just as it was used again. */
class StaleSocket extends Error {}

/** HTTP/1.1 with keep-alive. Idle connections never keep the process alive. */
export class HttpTransport {
  private readonly options: HttpOptions;
  private readonly pool: Pool;

  constructor(options: HttpOptions = {}) {
    this.options = options;
    this.pool = new Pool({ keepAlive: true, timeout: options.idleMillis, maxFreeSockets: options.maxIdleSockets });
  }

  /** Resolves for any status. A body past the limit (64 KiB unless given) is cut. */
  async send(request: HttpRequest, maxBodyBytes?: number): Promise<HttpReply> {
    return (await this.open(request)).read(maxBodyBytes);
  }

  /** Resolves as soon as the headers are in. */
  async open(request: HttpRequest): Promise<HttpResponse> {
    const deadline = new Deadline(request.timeoutMillis ?? this.options.timeoutMillis, request.signal);
    for (;;) {
      try {
        if (deadline.reason !== undefined) throw deadline.reason;
        return await this.attempt(request, deadline);
      } catch (error) {
        // Each stale socket leaves the pool, so this ends at a new connection.
        if (error instanceof StaleSocket) continue;
        deadline.release();
        throw deadline.reason ?? error;
      }
    }
  }

  /** Closes every connection, busy ones too. The transport can be used again afterwards. */
  close(): void {
    this.pool.destroy();
  }

  private attempt(request: HttpRequest, deadline: Deadline): Promise<HttpResponse> {
    return new Promise((resolve, reject) => {
      const connecting = { controller: undefined as AbortController | undefined };
      const outgoing = startRequest(
        this.argsFor(request, () => (connecting.controller = new AbortController()).signal),
      );
      outgoing.on("error", (error) => reject(isStale(outgoing, error) ? new StaleSocket() : error));
      outgoing.on("upgrade", (_, socket) => {
        socket.destroy();
        reject(new Error("the server switched to another protocol"));
      });
      outgoing.on("response", (message) => {
        resolve(new HttpResponse(outgoing, message, deadline, request.acceptsGzip === true));
      });
      deadline.onEnd((reason) => {
        connecting.controller?.abort(reason);
        outgoing.destroy(reason);
        reject(reason);
      });
      this.limitHeadersWait(outgoing, deadline);
      // Node would send the headers in the encoding of a text body.
      outgoing.end(typeof request.body === "string" ? Buffer.from(request.body) : request.body);
    });
  }

  private argsFor(request: HttpRequest, connectSignal: () => AbortSignal): PoolArgs {
    const { method, url, socketPath, body } = request;
    if (url.protocol !== "http:" && url.protocol !== "https:") throw new Error(`${url.protocol} is not an HTTP scheme`);
    const proxy = socketPath === undefined ? this.options.proxyFor?.(url) : undefined;
    const headers: Record<string, string> = { host: url.host, ...proxy?.forwardHeaders, ...request.headers };
    if (body !== undefined) headers["content-length"] = String(Buffer.byteLength(body));
    if (request.acceptsGzip === true) headers["accept-encoding"] = "gzip";
    return {
      method,
      path: (proxy?.forwardHeaders === undefined ? "" : url.origin) + url.pathname + url.search,
      headers,
      agent: this.pool,
      poolKey: `${url.origin} ${socketPath ?? ""}`,
      openSocket: () => this.connect(url, socketPath, proxy, connectSignal()),
    };
  }

  private async connect(
    url: URL,
    socketPath: string | undefined,
    proxy: ProxyRoute | undefined,
    signal: AbortSignal,
  ): Promise<Socket> {
    const server = { ...addressOf(url), socketPath };
    const socket = await (proxy?.connect(server, signal) ?? dial(server, this.options, signal));
    return url.protocol === "https:" ? secure(socket, server.host, this.options, signal) : socket;
  }

  private limitHeadersWait(outgoing: ClientRequest, deadline: Deadline): void {
    const millis = this.options.headersTimeoutMillis ?? 0;
    if (millis <= 0) return;
    const wait = new Deadline(undefined, undefined);
    wait.onEnd((reason) => deadline.end(new Error("no response headers", { cause: reason })));
    const start = (): void => wait.restart(millis);
    const stop = (): void => {
      outgoing.off("finish", start);
      wait.release();
    };
    outgoing.once("finish", start).once("response", stop).once("close", stop);
  }
}

function isStale(outgoing: ClientRequest, error: unknown): boolean {
  const { code } = asError(error) as NodeJS.ErrnoException;
  return outgoing.reusedSocket && (code === "ECONNRESET" || code === "EPIPE");
}
