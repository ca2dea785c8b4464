import type { Metric } from "../../../metric/metric.js";
import { type Codec, loadDecompressor, TooLargeError } from "../../../plugin/content-encoding.js";
import type { InputContext } from "../../../plugin/contracts.js";
import { describeError, ParseError, TemporaryError } from "../../../plugin/errors.js";
import { receivedHeader } from "../../../plugin/http-client/headers.js";
import { HttpError, jsonReply, type Reply } from "../../../plugin/http-server/reply.js";
import type { HttpRequest } from "../../../plugin/http-server/request.js";
import { WaitingRoom } from "../../../plugin/http-server/waiting-room.js";
import { parseMessage, type ParseOptions, readSource, refuseErrors } from "../../../plugin/reading.js";
import type { Options } from "./options.js";

/** A longer body is parsed piece by piece, so that it neither fills the memory with metrics nor stalls other work. */
export const MAX_MESSAGE_BYTES = 4 * 1024 * 1024;

const BAD_REQUEST = jsonReply(400, { error: "http: bad request" });
const WRONG_METHOD = jsonReply(405, { error: "http: method not allowed" });
const TOO_LARGE = jsonReply(413, { error: "http: request body too large" });
const TRY_LATER = jsonReply(503, { error: "http: the metrics cannot be stored now" }, { "Retry-After": "1" });

/** Reads requests into the pipeline. */
export class Receiver {
  private readonly options: Options;
  private readonly context: InputContext;
  private readonly room: WaitingRoom;
  private unsnappy: Promise<Codec> | undefined;

  constructor(options: Options, context: InputContext) {
    this.options = options;
    this.context = context;
    this.room = new WaitingRoom(context);
  }

  async receive(request: HttpRequest): Promise<Reply> {
    const { options, context } = this;
    if (Number(request.headers["content-length"]) > options.max_body_size) return TOO_LARGE;
    if (!options.methods.includes(request.method)) return WRONG_METHOD;
    if (context.isBackedUp && !(await this.room.wait(request, options.write_timeout))) return TRY_LATER;
    const source = `request from ${request.peer}`;
    try {
      const data = options.data_source === "query" ? queryOf(request) : await this.bodyOf(request);
      const how = { source, decorate: this.taggerFor(request) };
      return await (data.length > MAX_MESSAGE_BYTES ? this.storeLong(data, how) : this.store(data, how));
    } catch (error) {
      const reply = replyTo(error);
      context.error(`${source}: ${describeError(error)}`);
      return reply;
    }
  }

  private async bodyOf(request: HttpRequest): Promise<Buffer> {
    const maxBytes = this.options.max_body_size;
    const body = await request.wholeBody({ maxBytes, maxInflatedBytes: maxBytes });
    if (request.headers["content-encoding"] !== "snappy") return body;
    return (await (this.unsnappy ??= loadDecompressor("snappy", maxBytes)))(body);
  }

  private taggerFor(request: HttpRequest): ((metric: Metric) => void) | undefined {
    const tags: [key: string, value: string][] = [];
    for (const [header, key] of this.options.http_header_tags) {
      const value = receivedHeader(request.distinctHeaders, header) ?? "";
      if (value !== "") tags.push([key, value]);
    }
    if (this.options.path_tag) tags.push(["http_listener_v2_path", request.path]);
    if (tags.length === 0) return undefined;
    return (metric) => {
      for (const [key, value] of tags) metric.setTag(key, value);
    };
  }

  private async store(data: Buffer, how: ParseOptions): Promise<Reply> {
    const { context } = this;
    const message = await parseMessage(context, this.options.data_format, data, how);
    refuseErrors(context, message, how.source, data);
    return this.verdict(await context.accept(message.metrics), message.errors.length);
  }

  private async storeLong(data: Buffer, how: ParseOptions): Promise<Reply> {
    const { context } = this;
    const receipts: Promise<boolean>[] = [];
    const handOn = (metrics: Metric[]): void => void receipts.push(context.accept(metrics));
    const { errors } = await readSource(context, this.options.data_format, [data], { ...how, handOn });
    return this.verdict((await Promise.all(receipts)).every(Boolean), errors);
  }

  private verdict(isStored: boolean, errors: number): Reply {
    if (!isStored) return TRY_LATER;
    return errors > 0 ? BAD_REQUEST : { status: this.options.http_success_code };
  }
}

/** Decodes to bytes, since the text need not be UTF-8. */
function queryOf({ rawQuery }: HttpRequest): Buffer {
  const decoded = rawQuery.replaceAll("+", " ").replace(/%([\da-f]{2})?/gi, (_, hex: string | undefined) => {
    if (hex === undefined) throw new ParseError('the query has a "%" without two hex digits after it');
    return String.fromCharCode(parseInt(hex, 16));
  });
  return Buffer.from(decoded, "latin1");
}

/** Throws again whatever is not the request's or a peer's fault. */
function replyTo(error: unknown): Reply {
  if (error instanceof TemporaryError) return TRY_LATER;
  if (error instanceof ParseError) return error instanceof TooLargeError ? TOO_LARGE : BAD_REQUEST;
  if (!(error instanceof HttpError)) throw error;
  return error.status === 400 ? BAD_REQUEST : jsonReply(error.status, { error: error.message });
}
