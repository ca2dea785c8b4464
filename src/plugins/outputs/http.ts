import { gzipLines } from "../../client/transport/gzip.js";
import { retryAfterMillis } from "../../client/servers/replies.js";
import { ByteWriter } from "../../line-protocol/byte-writer.js";
import type { Metric } from "../../metric/metric.js";
import type { Output, OutputContext, Rejection, WriteResult } from "../../plugin/contracts.js";
import { defineOutput } from "../../plugin/define.js";
import {
  basicHeader,
  createHttpClient,
  describeUrl,
  headersOption,
  type HttpClient,
  httpClientOptions,
  LOGIN_DIFFERENCES,
  methodOption,
  parseHttpUrl,
  revealHeaders,
} from "../../plugin/http-client.js";
import * as option from "../../plugin/option.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import { serializeBatch, serializeEach } from "../../plugin/serializing.js";

const SEE_OTHER = 303;
const MAX_EXCERPT_BYTES = 1024;
const noAws = option.refused("Signing requests for AWS is not supported.");

const schema = {
  url: option.string("Where to send the metrics.", "http://127.0.0.1:8080/telegraf").map(parseHttpUrl),
  method: methodOption("POST, PUT or PATCH.", "POST").map((method) => {
    if (!["POST", "PUT", "PATCH"].includes(method)) throw new Error("expected POST, PUT or PATCH");
    return method;
  }),
  headers: headersOption("More headers for each request. Content-Type is `text/plain; charset=utf-8` unless set here."),
  username: option.secretOrPlain("The user name for basic authentication."),
  password: option.secret("The password for basic authentication."),
  content_encoding: option.string('"gzip" compresses each body, and "identity" does not.', "identity"),
  use_batch_format: option.boolean("Sends a batch as one request, instead of one request for each metric.", true),
  non_retryable_statuscodes: option.list("Statuses that reject the metrics for good.", option.integer()),
  ...httpClientOptions,
  data_format: option.serializer(),
  google_application_credentials: option.refused("Google Cloud's identity tokens are not supported."),
  aws_service: noAws,
  region: noAws,
  access_key: noAws,
  secret_key: noAws,
  token: noAws,
  role_arn: noAws,
  role_session_name: noAws,
  web_identity_token_file: noAws,
  profile: noAws,
  shared_credential_file: noAws,
  endpoint_url: noAws,
};

type Options = OptionsOf<typeof schema>;

interface Failure {
  readonly cause: unknown;
  readonly afterMillis?: number;
  /** Set if trying again will not help. */
  readonly reason?: string;
}

class HttpOutput implements Output {
  private readonly options: Options;
  private readonly http: HttpClient;
  private readonly out = new ByteWriter();

  constructor(options: Options, { clock }: OutputContext) {
    this.options = options;
    this.http = createHttpClient(options, { redirects: "same-request", clock });
  }

  start(): Promise<void> {
    return this.http.start();
  }

  stop(): void {
    this.http.close();
  }

  async write(metrics: readonly Metric[], signal: AbortSignal): Promise<WriteResult> {
    const { use_batch_format: isBatch, data_format: serializer } = this.options;
    const [step, serialize] = isBatch ? [metrics.length, serializeBatch] : [1, serializeEach];
    const rejected: Rejection[] = [];
    for (let at = 0; at < metrics.length; at += step) {
      this.out.length = 0;
      const unwritable = await serialize(serializer, metrics.slice(at, at + step), this.out);
      for (const { index, reason } of unwritable) rejected.push({ index: at + index, reason });
      if (unwritable.length === step) continue;
      const failure = await this.send(this.out.contents(), signal).catch((cause: unknown): Failure => ({ cause }));
      if (failure === undefined) continue;
      const skipped = new Set(unwritable.map(({ index }) => at + index));
      const upTo = (end: number): number[] =>
        Array.from({ length: end - at }, (_, offset) => at + offset).filter((index) => !skipped.has(index));
      const { reason, ...retry } = failure;
      if (reason === undefined) return { rejected, retry: { ...retry, indexes: upTo(metrics.length) } };
      for (const index of upTo(at + step)) rejected.push({ index, reason });
    }
    return { rejected };
  }

  private async send(data: Buffer, signal: AbortSignal): Promise<Failure | undefined> {
    const { url: target, method, username, password, content_encoding, non_retryable_statuscodes } = this.options;
    const compresses = content_encoding === "gzip";
    const headers = {
      "content-type": "text/plain; charset=utf-8",
      ...(compresses && { "content-encoding": "gzip" }),
      ...(await basicHeader(username, password)),
      ...(await revealHeaders(this.options.headers)),
    };
    const body = compresses ? await gzipLines(data) : data;
    const reply = await this.http.send({ ...target, method, headers, body, signal });
    const { status } = reply;
    if ((status >= 200 && status < 300) || status === SEE_OTHER) return undefined;
    const [excerpt] = reply.body.toString("utf8", 0, MAX_EXCERPT_BYTES).split(/[\r\n]/);
    const message = `${describeUrl(target)} answered with status ${status}: ${JSON.stringify(excerpt)}`;
    const cause = new Error(message);
    if (non_retryable_statuscodes.includes(status)) return { cause, reason: message };
    return { cause, afterMillis: retryAfterMillis(reply) ?? 0 };
  }
}

export default defineOutput({
  description: "Sends metrics in HTTP requests, in any data format.",
  options: schema,
  notes: `A 2xx or 303 reply counts as written. Any other keeps the metrics for a retry, unless \`non_retryable_statuscodes\` lists it. Retry-After is honoured up to 10 minutes.

For Prometheus remote write:

\`\`\`toml
[[outputs.http]]
  url = "http://localhost:9090/api/v1/write"
  data_format = "prometheusremotewrite"
  non_retryable_statuscodes = [400]
  [outputs.http.headers]
    Content-Type = "application/x-protobuf"
    Content-Encoding = "snappy"
    X-Prometheus-Remote-Write-Version = "0.1.0"
\`\`\``,
  differences: [
    "A 301 or 302 keeps the metrics for a retry. Telegraf follows it with a GET that has no body, and counts them as written.",
    "A metric that the format cannot hold is rejected, and the rest is sent. Without `use_batch_format`, a retry starts at the metric that failed. Telegraf repeats the whole batch in both cases.",
    ...LOGIN_DIFFERENCES,
  ],
  reachesOutside: true,
  create(options, context) {
    if (!["", "identity", "none", "gzip"].includes(options.content_encoding))
      context.log.warn(
        `content_encoding "${options.content_encoding}" does not compress, as in Telegraf: only "gzip" does`,
      );
    return new HttpOutput(options, context);
  },
});
