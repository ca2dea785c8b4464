import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Clock } from "../clock.js";
import { describePeer } from "../socket/admission.js";
import { type BodyLimits, BodyReader, type ChunkHandler, tooLarge } from "./body.js";

function decodePath(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

const unanswered = new WeakMap<Socket, Set<() => void>>();

/** A reply that waits in line behind another never hears that the connection has closed. */
function whenClosed(response: ServerResponse, socket: Socket): Promise<void> {
  const waiting = unanswered.get(socket) ?? new Set();
  if (!unanswered.has(socket)) {
    unanswered.set(socket, waiting);
    socket.once("close", () => waiting.forEach((close) => close()));
  }
  return new Promise((resolve) => {
    const close = (): void => {
      waiting.delete(close);
      resolve();
    };
    waiting.add(close);
    response.once("close", close);
  });
}

export class HttpRequest {
  readonly method: string;
  /** Percent-decoded, but not cleaned of `..`. */
  readonly path: string;
  readonly query: URLSearchParams;
  /** The query as it was sent, without its `?`. */
  readonly rawQuery: string;
  readonly headers: IncomingHttpHeaders;
  readonly peer: string;
  /** Resolves once the reply is sent or the client has gone. */
  readonly closed: Promise<void>;
  private readonly incoming: IncomingMessage;
  private readonly response: ServerResponse;
  private readonly clock: Clock;
  private readonly readTimeoutMillis: number;

  constructor(incoming: IncomingMessage, response: ServerResponse, clock: Clock, readTimeoutMillis: number) {
    const [, path = "", query = ""] = /^(?:https?:\/\/[^/?]*)?([^?]*)\??(.*)$/s.exec(incoming.url ?? "")!;
    this.method = incoming.method ?? "GET";
    this.path = decodePath(path);
    this.query = new URLSearchParams(query);
    this.rawQuery = query;
    this.headers = incoming.headers;
    this.peer = describePeer(incoming.socket);
    this.closed = whenClosed(response, incoming.socket);
    this.incoming = incoming;
    this.response = response;
    this.clock = clock;
    this.readTimeoutMillis = readTimeoutMillis;
  }

  /** As `headers`, but with the values of a repeated header apart. */
  get distinctHeaders(): NodeJS.Dict<string[]> {
    return this.incoming.headersDistinct;
  }

  /**
   * Hands over the body piece by piece, inflated if it is gzip. Fails with an `HttpError`. The time
   * that `onChunk` takes does not count against the read time-out.
   */
  async readBody(limits: BodyLimits, onChunk: ChunkHandler): Promise<void> {
    if (Number(this.headers["content-length"]) > limits.maxBytes) throw tooLarge();
    if (this.headers.expect !== undefined) this.response.writeContinue();
    await new BodyReader(this.incoming, limits, onChunk, this.clock, this.readTimeoutMillis).done;
  }

  async wholeBody(limits: BodyLimits): Promise<Buffer> {
    const chunks: Buffer[] = [];
    await this.readBody(limits, (chunk) => void chunks.push(chunk));
    return Buffer.concat(chunks);
  }
}
