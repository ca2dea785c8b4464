import { influxdb2 } from "../../client/servers/influxdb2.js";
import { defineOutput } from "../../plugin/define.js";
import { HttpClient } from "../../plugin/http-client.js";
import * as option from "../../plugin/option.js";
import { buildClientTls } from "../../plugin/tls.js";
import {
  classicOptions,
  DELIVERY_NOTES,
  parseHttpOrUnixUrl,
  parseUrls,
  SHARED_DIFFERENCES,
  warningEncoder,
} from "../shared/influxdb-output/options.js";
import { influxOutput } from "../shared/influxdb-output/output.js";
import { rateLimitOf, rateLimitOptions } from "../shared/influxdb-output/rate-limit.js";
import { Router } from "../shared/influxdb-output/routing.js";
import { HttpServer, type HttpServerSettings } from "../shared/influxdb-output/server.js";

const DEFAULT_URL = "http://localhost:8086";
const DEFAULT_PING_MILLIS = 15_000;

export default defineOutput({
  description: "Writes to InfluxDB 2.x, or to a server with its API.",
  options: {
    urls: option.strings(
      "`http://`, `https://` or `unix://` addresses of one cluster. Each batch goes to one of them.",
      [DEFAULT_URL],
    ),
    token: option.secret("The API token."),
    organization: option.string("The organization that owns the bucket."),
    bucket: option.string("The bucket to write to."),
    bucket_tag: option.string("A tag whose value is the bucket, for the metrics that have it."),
    exclude_bucket_tag: option.boolean("Leaves the `bucket_tag` tag out of what is written."),
    timeout: option.duration("How long a request may take. 0 is no limit.", "5s"),
    concurrent_writes: option.integer(
      "Splits each batch into this many requests that are sent at once. 0 means 1.",
      1,
      { min: 0 },
    ),
    read_idle_timeout: option.duration(
      "A connection that has been idle for this long, plus `ping_timeout`, is replaced. 0 keeps it.",
    ),
    ping_timeout: option.duration("Added to `read_idle_timeout`, if that is set. 0 means 15 seconds."),
    ...rateLimitOptions,
    ...classicOptions,
  },
  reachesOutside: true,
  notes: `${DELIVERY_NOTES}

Tested against VictoriaMetrics; the replies of InfluxDB 2, InfluxDB 3 and QuestDB only against fakes of their documented contracts.`,
  differences: [
    ...SHARED_DIFFERENCES,
    "`read_idle_timeout` and `ping_timeout` replace an idle connection, where Telegraf would test it with an HTTP/2 ping.",
    "A metric that is larger than `rate_limit` is rejected. Telegraf keeps it, and it blocks the buffer.",
  ],
  create(options, context) {
    const { read_idle_timeout: idle, ping_timeout: ping } = options;
    const settings: HttpServerSettings = {
      dialect: influxdb2,
      http: new HttpClient({
        timeoutMillis: options.timeout.millis,
        idleMillis: idle.millis > 0 ? idle.millis + (ping.millis > 0 ? ping.millis : DEFAULT_PING_MILLIS) : undefined,
        ...options.local_address,
        proxy: options.http_proxy ?? "environment",
        tls: buildClientTls(options, true),
        redirects: "same-request",
      }),
      encoder: warningEncoder(
        { uintSupport: options.influx_uint_support, omitTimestamp: options.influx_omit_timestamp },
        context.log,
      ),
      gzip: options.content_encoding === "gzip",
      target: { organization: options.organization },
      credentials: { token: options.token },
      userAgent: options.user_agent,
      headers: options.http_headers,
    };
    const servers = parseUrls(options.urls, DEFAULT_URL, (url) => new HttpServer(parseHttpOrUnixUrl(url), settings));
    const router = new Router({
      fallback: options.bucket,
      tag: options.bucket_tag,
      excludesTag: options.exclude_bucket_tag,
    });
    return influxOutput(
      servers,
      { router, concurrency: options.concurrent_writes, rateLimit: rateLimitOf(options) },
      context,
    );
  },
});
