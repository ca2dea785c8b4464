import { gzipSync } from "node:zlib";
import type { Metric } from "../../metric/metric.js";
import { defineInput } from "../../plugin/define.js";
import { OptionError } from "../../plugin/errors.js";
import {
  basicHeader,
  bearerHeader,
  createHttpClient,
  describeUrl,
  fetchBody,
  headersOption,
  httpClientOptions,
  type HttpHeaders,
  LOGIN_DIFFERENCES,
  methodOption,
  parseTaggedUrl,
  revealHeaders,
  successCodesOption,
  type TaggedTarget,
} from "../../plugin/http-client.js";
import * as option from "../../plugin/option.js";
import { MAX_DOCUMENT_BYTES, readSource } from "../../plugin/reading.js";
import { forEachAtOnce } from "../shared/services/concurrency.js";

export default defineInput({
  description: "Requests URLs at every interval, and reads the responses in any data format.",
  options: {
    urls: option
      .list(
        "What to request. `http+unix:///socket/path:/request/path` goes through a Unix socket.",
        option.string().map(parseTaggedUrl),
      )
      .example(["http://localhost/metrics"]),
    method: methodOption("The method of each request.", "GET"),
    body: option.string("The body of each request."),
    content_encoding: option.choice('How `body` is compressed. "none" is the same as "identity".', [
      "identity",
      "gzip",
      "none",
    ]),
    headers: headersOption("More headers for each request."),
    username: option.secretOrPlain("The user name for basic authentication."),
    password: option.secret("The password for basic authentication."),
    token: option.secret("A bearer token."),
    token_file: option.string("A file with a bearer token. It is read for each request.").formerly("bearer_token"),
    success_status_codes: successCodesOption,
    ...httpClientOptions,
    data_format: option.parser(),
  },
  notes: `A metric without a \`url\` tag gets one. All URLs are requested at once, and one that fails does not affect the others. A response can be ${MAX_DOCUMENT_BYTES / 2 ** 20} MiB long once inflated. Up to 10 redirects are followed.`,
  differences: [
    "The `url` tag leaves out `user:password@`.",
    "In a line-based format, a bad line costs only itself. Telegraf drops the response.",
    ...LOGIN_DIFFERENCES,
  ],
  reachesOutside: true,
  create(options, context) {
    const { urls, method, token, token_file, data_format: parser } = options;
    if (!token.isEmpty && token_file !== "") throw new OptionError("token_file", "use either token or token_file");
    if (urls.length === 0) context.log.warn("`urls` is empty, so nothing will be read");
    const http = createHttpClient(options, { clock: context.clock });
    const gzip = options.content_encoding === "gzip";
    const body = options.body === "" ? undefined : gzip ? gzipSync(options.body) : options.body;

    async function headers(): Promise<HttpHeaders> {
      return {
        ...(gzip && { "content-encoding": "gzip" }),
        ...(await revealHeaders(options.headers)),
        ...(await bearerHeader(token, token_file)),
        ...(await basicHeader(options.username, options.password)),
      };
    }

    async function read(target: TaggedTarget, signal: AbortSignal): Promise<void> {
      const source = describeUrl(target);
      const decorate = (metric: Metric): void => {
        if (metric.tag("url") === undefined) metric.setTag("url", target.tag);
        // As in Telegraf, where this decides the TYPE that a Prometheus output gives.
        metric.kind = "untyped";
      };
      try {
        const request = { ...target, method, headers: await headers(), body, signal };
        const data = await fetchBody(http, request, options.success_status_codes, MAX_DOCUMENT_BYTES);
        const { metrics } = await readSource(context, parser, [data], { source, decorate, signal });
        if (metrics === 0) context.log.debug(`No metrics came from ${source}`);
      } catch (cause) {
        if (!signal.aborted) context.error(new Error(`[url=${source}]`, { cause }));
      }
    }

    return {
      patienceMillis: options.timeout.millis,
      start: () => http.start(),
      gather: (signal) => forEachAtOnce(signal, urls, (target) => read(target, signal)),
      stop: () => http.close(),
    };
  },
});
