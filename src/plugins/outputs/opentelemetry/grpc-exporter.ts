import { type ClientHttp2Session, connect, type IncomingHttpHeaders } from "node:http2";
import { gunzipSync, gzipSync } from "node:zlib";
import { Deadline } from "../../../client/transport/deadline.js";
import { type Address, dial, secure } from "../../../client/transport/dial.js";
import type { HttpHeaders } from "../../../plugin/http-client.js";
import { proxyRouter, type ProxySetting } from "../../../plugin/http-client/proxy.js";
import { hostAndPort } from "../../../plugin/socket/address.js";
import type { ClientTls } from "../../../plugin/tls.js";
import { USER_AGENT } from "../../../plugin/version.js";
import { type Frame, framed, GrpcError, readFrame } from "../../shared/opentelemetry/grpc.js";
import {
  type ExportRequest,
  type ExportResponse,
  METRICS_EXPORT,
  requestCodec,
  responseCodec,
} from "../../shared/opentelemetry/messages.js";
import { BadDataError, type Exporter, MAX_REPLY_BYTES, readReply } from "./exporter.js";

export interface GrpcExporterSettings {
  readonly address: Address;
  readonly tls: ClientTls | undefined;
  readonly proxy: ProxySetting;
  readonly isGzip: boolean;
  readonly timeoutMillis: number;
}

/** Unary calls over one HTTP/2 connection, which is opened again after any failure of its own. */
export class GrpcExporter implements Exporter {
  private readonly settings: GrpcExporterSettings;
  private readonly authority: string;
  private session: ClientHttp2Session | undefined;

  constructor(settings: GrpcExporterSettings) {
    this.settings = settings;
    this.authority = hostAndPort(settings.address.host, settings.address.port);
  }

  async send(request: ExportRequest, headers: HttpHeaders, signal: AbortSignal): Promise<ExportResponse> {
    const { isGzip, timeoutMillis } = this.settings;
    const message = requestCodec.encode(request);
    const deadline = new Deadline(timeoutMillis, signal);
    try {
      const body = framed(isGzip ? gzipSync(message) : message, isGzip);
      const { isCompressed, bytes } = await this.call(body, headers, deadline.stepSignal());
      return readReply(() =>
        responseCodec.decode(isCompressed ? gunzipSync(bytes, { maxOutputLength: MAX_REPLY_BYTES }) : bytes),
      );
    } catch (cause) {
      if (cause instanceof GrpcError && cause.status === "INVALID_ARGUMENT") throw new BadDataError(cause.message);
      this.close();
      throw new Error(`could not export to ${this.authority}`, { cause: deadline.reason ?? cause });
    } finally {
      deadline.release();
    }
  }

  close(): void {
    this.session?.destroy();
    this.session = undefined;
  }

  private async call(body: Buffer, own: HttpHeaders, signal: AbortSignal): Promise<Frame> {
    const { isGzip, timeoutMillis } = this.settings;
    if (this.session === undefined || this.session.closed || this.session.destroyed)
      this.session = await this.open(signal);
    const headers = {
      "user-agent": USER_AGENT,
      ...own,
      ":method": "POST",
      ":path": METRICS_EXPORT,
      "content-type": "application/grpc",
      te: "trailers",
      "grpc-timeout": `${Math.min(Math.ceil(timeoutMillis), 99_999_999)}m`,
      "grpc-accept-encoding": "gzip",
      ...(isGzip && { "grpc-encoding": "gzip" }),
    };
    const stream = this.session.request(headers, { signal });
    const answer: IncomingHttpHeaders = {};
    const note = (more: IncomingHttpHeaders): void => void Object.assign(answer, more);
    stream
      .on("error", () => {})
      .on("response", note)
      .on("trailers", note)
      .end(body);
    const frame = await readFrame(stream, MAX_REPLY_BYTES).catch((error: GrpcError) => error);
    const { "grpc-status": code, "grpc-message": message = "", ":status": status } = answer;
    if (code !== undefined && code !== "0") throw GrpcError.from(String(code), String(message));
    if (status !== undefined && Number(status) !== 200) throw new Error(`the server answered HTTP ${Number(status)}`);
    if (frame instanceof GrpcError) throw frame;
    if (code === undefined) throw new Error("the call ended without a gRPC status");
    return frame ?? { isCompressed: false, bytes: Buffer.alloc(0) };
  }

  private async open(signal: AbortSignal): Promise<ClientHttp2Session> {
    const { address, tls, proxy } = this.settings;
    // As with HTTPS, a proxy is asked for a tunnel.
    const route = proxyRouter(proxy, {})(new URL(`https://${this.authority}`));
    const plain = await (route === undefined ? dial(address, {}, signal) : route.connect(address, signal));
    const socket =
      tls === undefined ? plain : await secure(plain, address.host, { tls: { ...tls, ALPNProtocols: ["h2"] } }, signal);
    const origin = `${tls === undefined ? "http" : "https"}://${this.authority}`;
    return connect(origin, { createConnection: () => socket }).on("error", () => {});
  }
}
