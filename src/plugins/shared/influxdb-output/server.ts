import { deliver } from "../../../client/servers/deliver.js";
import type { Credentials, Dialect, WriteTarget } from "../../../client/servers/dialect.js";
import { authorization, writeUrl } from "../../../client/servers/write-request.js";
import type { EncodedBatch } from "../../../client/transport/batch.js";
import type { Delivery } from "../../../client/transport/delivery.js";
import type { LineEncoder } from "../../../line-protocol/encoder.js";
import {
  describeUrl,
  type HttpClient,
  type HttpHeaders,
  type HttpTarget,
  revealHeaders,
} from "../../../plugin/http-client.js";
import type { Secret } from "../../../plugin/secret.js";
import type { Destination } from "./routing.js";

/** One of an output's URLs. */
export interface Server {
  /** The URL as it may be logged. */
  readonly label: string;
  readonly encoder: LineEncoder;
  start?(): Promise<void>;
  deliver(batch: EncodedBatch, destination: Destination, signal: AbortSignal): Promise<Delivery>;
  close(): void;
}

export interface HttpServerSettings {
  readonly dialect: Dialect;
  readonly http: HttpClient;
  readonly encoder: LineEncoder;
  readonly gzip: boolean;
  /** The settings that are the same for every destination. */
  readonly target: WriteTarget;
  readonly credentials: Readonly<Partial<Record<keyof Credentials, Secret>>>;
  readonly userAgent: string;
  readonly headers?: ReadonlyMap<string, Secret>;
  readonly onSend?: (bytes: number) => void;
}

export class HttpServer implements Server {
  readonly label: string;
  readonly encoder: LineEncoder;
  protected readonly address: HttpTarget;
  protected readonly settings: HttpServerSettings;

  constructor(address: HttpTarget, settings: HttpServerSettings) {
    this.label = describeUrl(address);
    this.encoder = settings.encoder;
    this.address = address;
    this.settings = settings;
  }

  async deliver(
    batch: EncodedBatch,
    { database, retentionPolicy }: Destination,
    signal: AbortSignal,
  ): Promise<Delivery> {
    const { dialect, http, gzip, target, onSend } = this.settings;
    const url = writeUrl(dialect, this.address.url, { ...target, database, retentionPolicy });
    const headers = await this.headers();
    return deliver(batch, { dialect, http, url, socketPath: this.address.socketPath, headers, gzip, signal, onSend });
  }

  close(): void {
    this.settings.http.close();
  }

  protected async headers(): Promise<HttpHeaders> {
    const { dialect, credentials, userAgent, headers } = this.settings;
    const value = authorization(dialect, {
      token: await credentials.token?.reveal(),
      username: await credentials.username?.reveal(),
      password: await credentials.password?.reveal(),
    });
    return {
      ...(userAgent !== "" && { "user-agent": userAgent }),
      ...(value !== undefined && { authorization: value }),
      ...(headers !== undefined && (await revealHeaders(headers))),
    };
  }
}
