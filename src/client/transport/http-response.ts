import type { ClientRequest, IncomingHttpHeaders, IncomingMessage } from "node:http";
import type { Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import type { Deadline } from "./deadline.js";

const DEFAULT_MAX_BODY_BYTES = 64 * 1024;

export interface HttpReply {
  readonly status: number;
  readonly statusText: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
  /** The body was longer than the limit, and this is only its start. */
  readonly isCut: boolean;
}

/** A response whose body is still to come. Call exactly one of `read`, `chunks` and `close`. */
export class HttpResponse {
  readonly status: number;
  readonly statusText: string;
  readonly headers: IncomingHttpHeaders;
  private readonly request: ClientRequest;
  private readonly message: IncomingMessage;
  private readonly body: Readable;
  private readonly deadline: Deadline;

  constructor(request: ClientRequest, message: IncomingMessage, deadline: Deadline, inflates: boolean) {
    this.status = message.statusCode ?? 0;
    this.statusText = message.statusMessage ?? "";
    this.headers = message.headers;
    this.request = request;
    this.message = message;
    this.deadline = deadline;
    this.body = inflates && isGzipped(message) ? inflated(message) : message;
    // Whoever reads the body gets its error, even one that came earlier.
    this.body.on("error", () => {});
    deadline.onEnd((reason) => {
      this.body.destroy(reason);
      request.destroy();
    });
  }

  /** Each header's values, where `headers` joins them or keeps only one. */
  get distinctHeaders(): NodeJS.Dict<string[]> {
    return this.message.headersDistinct;
  }

  /** The body up to a limit, within what is left of the request's time-out. */
  read(maxBytes = DEFAULT_MAX_BODY_BYTES): Promise<HttpReply> {
    const { status, statusText, headers, body } = this;
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let size = 0;
      const finish = (): void => {
        this.close();
        resolve({
          status,
          statusText,
          headers,
          body: Buffer.concat(chunks, Math.min(size, maxBytes)),
          isCut: size > maxBytes,
        });
      };
      const fail = (error: Error): void => {
        this.close();
        reject(this.explain(error));
      };
      if (body.errored !== null) return fail(body.errored);
      body.on("error", fail).on("end", finish);
      body.on("data", (chunk: Buffer) => {
        chunks.push(chunk);
        size += chunk.length;
        if (size > maxBytes) finish();
      });
    });
  }

  /**
   * The body in constant memory. From here on the only time-out is for a server that stays silent
   * while a chunk is awaited, so a slow consumer is safe. Leaving the loop closes the request.
   */
  async *chunks(silenceMillis?: number): AsyncGenerator<Buffer, void> {
    try {
      this.deadline.restart(silenceMillis);
      for await (const chunk of this.body) {
        this.deadline.restart(undefined);
        yield chunk as Buffer;
        this.deadline.restart(silenceMillis);
      }
    } catch (error) {
      throw this.explain(error);
    } finally {
      this.close();
    }
  }

  /** Once this returns, nothing reads the request's body any more: its buffer may be reused. */
  close(): void {
    this.deadline.release();
    if (!this.message.readableEnded || !this.request.writableFinished) this.request.destroy();
    if (this.body !== this.message) this.body.destroy();
  }

  private explain(error: unknown): Error {
    return this.deadline.reason ?? new Error("the response broke off", { cause: error });
  }
}

function isGzipped({ headers, statusCode }: IncomingMessage): boolean {
  const isEmpty = statusCode === 204 || statusCode === 304 || headers["content-length"] === "0";
  return !isEmpty && headers["content-encoding"]?.toLowerCase() === "gzip";
}

function inflated(message: IncomingMessage): Readable {
  const gunzip = createGunzip();
  return message.on("error", (error) => gunzip.destroy(error)).pipe(gunzip);
}
