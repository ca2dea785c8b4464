import {
  constants,
  createSecureServer,
  createServer,
  type IncomingHttpHeaders,
  type ServerHttp2Session,
  type ServerHttp2Stream,
} from "node:http2";
import type { Server } from "node:net";
import type { TLSSocket } from "node:tls";
import { type Codec, TooLargeError } from "../../../plugin/content-encoding.js";
import type { InputContext } from "../../../plugin/contracts.js";
import { describeError } from "../../../plugin/errors.js";
import type { SocketAddress } from "../../../plugin/socket/address.js";
import { admitPeer, describePeer } from "../../../plugin/socket/admission.js";
import { Listening } from "../../../plugin/socket/listening.js";
import type { ServerTls } from "../../../plugin/tls.js";
import { type Frame, framed, GrpcError, readFrame } from "../../shared/opentelemetry/grpc.js";

const MAX_CALLS_PER_CONNECTION = 100;
const IDLE_MILLIS = 300_000;
const MESSAGE_MILLIS = 60_000;
const STOP_GRACE_MILLIS = 5000;
const ONLY_GRPC = "this port takes OTLP over gRPC, not over HTTP";
const REPLY_HEADERS = { ":status": 200, "content-type": "application/grpc", "grpc-accept-encoding": "gzip" };

export interface GrpcServerSettings {
  readonly address: SocketAddress;
  readonly tls: ServerTls | undefined;
  /** For a new connection to begin HTTP/2. */
  readonly handshakeMillis: number;
  readonly maxBytes: number;
  readonly gunzip: Codec;
}

export interface Call {
  readonly path: string;
  readonly peer: string;
  /** Receives the request. Until it is called, the sender is held back. */
  message(): Promise<Buffer>;
}

/** Throws a `GrpcError` to refuse the call. */
export type CallHandler = (call: Call) => Promise<Uint8Array>;

/** Serves unary gRPC calls, with bounded connections, sizes and waits. It can be started again after a stop. */
export class GrpcServer {
  private readonly settings: GrpcServerSettings;
  private readonly context: Pick<InputContext, "log" | "error">;
  private readonly handler: CallHandler;
  private readonly sessions = new Set<ServerHttp2Session>();
  private readonly serving = new Set<Promise<void>>();
  private running: Listening | undefined;

  constructor(settings: GrpcServerSettings, context: Pick<InputContext, "log" | "error">, handler: CallHandler) {
    this.settings = settings;
    this.context = context;
    this.handler = handler;
  }

  async start(): Promise<void> {
    const server = this.build().on("session", (session: ServerHttp2Session) => this.attend(session));
    this.running = await Listening.start(server, this.settings, this.context.log);
  }

  async stop(): Promise<void> {
    const { running } = this;
    this.running = undefined;
    await running?.stop(STOP_GRACE_MILLIS, async () => {
      for (const session of this.sessions) session.close();
      while (this.serving.size > 0) await Promise.all(this.serving);
      await new Promise(setImmediate);
    });
  }

  private build(): Server {
    const { tls, handshakeMillis: handshakeTimeout } = this.settings;
    const options = { settings: { maxConcurrentStreams: MAX_CALLS_PER_CONNECTION } };
    if (tls === undefined) return createServer(options);
    const server = createSecureServer({ ...options, ...tls, handshakeTimeout });
    return server.prependListener("secureConnection", (socket: TLSSocket) => admitPeer(tls, socket, this.context.log));
  }

  private attend(session: ServerHttp2Session): void {
    if (session.destroyed) return;
    const peer = describePeer(session.socket);
    const handshake = setTimeout(() => session.destroy(), this.settings.handshakeMillis);
    this.sessions.add(session);
    let hasGreeted = false;
    session.once("remoteSettings", () => {
      hasGreeted = true;
      clearTimeout(handshake);
    });
    session.setTimeout(IDLE_MILLIS, () => session.destroy());
    session.on("error", ({ message }: Error) => {
      if (!hasGreeted && /magic|protocol/i.test(message)) this.context.log.warn(`Turning ${peer} away: ${ONLY_GRPC}`);
      else this.context.log.debug(`Connection from ${peer}: ${message}`);
    });
    session.once("close", () => {
      clearTimeout(handshake);
      this.sessions.delete(session);
    });
    session.on("stream", (stream, headers) => {
      const served = this.serve(stream, headers, peer).finally(() => this.serving.delete(served));
      this.serving.add(served);
    });
  }

  private async serve(stream: ServerHttp2Stream, headers: IncomingHttpHeaders, peer: string): Promise<void> {
    stream.on("error", () => {});
    const closed = new Promise((resolve) => stream.once("close", resolve));
    const message = (): Promise<Buffer> => this.receive(stream, headers);
    const isGrpc = headers["content-type"]?.startsWith("application/grpc") === true;
    try {
      if (!isGrpc) throw new GrpcError("INVALID_ARGUMENT", ONLY_GRPC);
      const reply = await this.handler({ path: headers[":path"] ?? "", peer, message });
      if (stream.closed || stream.destroyed) return;
      stream.respond(REPLY_HEADERS, { waitForTrailers: true });
      stream.once("wantTrailers", () => stream.sendTrailers({ "grpc-status": "0" })).end(framed(reply, false));
    } catch (cause) {
      const error = cause instanceof GrpcError ? cause : new GrpcError("INTERNAL", describeError(cause));
      this.context.error(`Refused a call from ${peer}: ${error.reason}`);
      if (stream.closed || stream.destroyed) return;
      // Without 415, an HTTP client would take the refusal for success.
      const status = isGrpc ? 200 : 415;
      stream.respond({ ...REPLY_HEADERS, ...error.headers, ":status": status }, { endStream: true });
      stream.resume().close(constants.NGHTTP2_NO_ERROR);
    }
    await closed;
  }

  private async receive(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): Promise<Buffer> {
    if (stream.destroyed) throw new GrpcError("CANCELLED", "the call was cut off");
    const timer = setTimeout(() => stream.destroy(new Error("its message took too long")), MESSAGE_MILLIS);
    const frame = await readFrame(stream, this.settings.maxBytes).finally(() => clearTimeout(timer));
    if (frame === undefined) throw new GrpcError("INTERNAL", "the call has no message");
    return this.inflate(frame, String(headers["grpc-encoding"]));
  }

  private inflate({ isCompressed, bytes }: Frame, encoding: string): Buffer {
    if (!isCompressed) return bytes;
    if (encoding !== "gzip") throw new GrpcError("UNIMPLEMENTED", "the only compression is gzip");
    try {
      return this.settings.gunzip(bytes);
    } catch (error) {
      throw new GrpcError(
        error instanceof TooLargeError ? "RESOURCE_EXHAUSTED" : "INVALID_ARGUMENT",
        describeError(error),
      );
    }
  }
}
