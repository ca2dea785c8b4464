import { influxdb3 } from "../../client/servers/influxdb3.js";
import { defineOutput } from "../../plugin/define.js";
import { createHttpClient, httpClientOptions, LOGIN_DIFFERENCES, parseHttpUrl } from "../../plugin/http-client.js";
import * as option from "../../plugin/option.js";
import {
  DELIVERY_NOTES,
  parseUrls,
  requestOptions,
  SHARED_DIFFERENCES,
  warningEncoder,
} from "../shared/influxdb-output/options.js";
import { influxOutput } from "../shared/influxdb-output/output.js";
import { rateLimitOf, rateLimitOptions } from "../shared/influxdb-output/rate-limit.js";
import { Router } from "../shared/influxdb-output/routing.js";
import { HttpServer, type HttpServerSettings } from "../shared/influxdb-output/server.js";

const DEFAULT_URL = "http://localhost:8181";

export default defineOutput({
  description: "Writes to InfluxDB 3 Core or Enterprise.",
  options: {
    urls: option.strings("`http://` or `https://` addresses of one cluster. Each batch goes to one of them.", [
      DEFAULT_URL,
    ]),
    token: option.secret("The API token."),
    database: option.string("The database to write to."),
    database_tag: option.string("A tag whose value is the database, for the metrics that have it."),
    exclude_database_tag: option.boolean("Leaves the `database_tag` tag out of what is written."),
    sync: option
      .boolean(
        "Whether the server answers only once its write-ahead log is stored, as it does if this is unset. False is faster, and a crash of the server can lose metrics.",
      )
      .optional()
      .example(true),
    convert_uint_to_int: option.boolean("Writes unsigned integers as signed ones, capped at the largest int64."),
    omit_timestamp: option.boolean(
      "Leaves timestamps out, so that the server sets them. A retry can then store a point twice.",
    ),
    ...requestOptions,
    ...rateLimitOptions,
    ...httpClientOptions,
  },
  reachesOutside: true,
  notes: `${DELIVERY_NOTES}

Tested only against a fake of InfluxDB 3's documented contract.`,
  differences: [
    ...SHARED_DIFFERENCES,
    ...LOGIN_DIFFERENCES,
    "After a partial write only the lines that the server lists count as rejected. Telegraf counts the whole batch.",
    "A metric that is larger than `rate_limit` is rejected. Telegraf keeps it, and it blocks the buffer.",
    "The token is read from its secret store for each batch. Telegraf reads it once.",
  ],
  create(options, context) {
    const settings: HttpServerSettings = {
      dialect: influxdb3,
      http: createHttpClient(options, { redirects: "same-request", clock: context.clock }),
      encoder: warningEncoder(
        { uintSupport: !options.convert_uint_to_int, omitTimestamp: options.omit_timestamp },
        context.log,
      ),
      gzip: options.content_encoding === "gzip",
      target: { sync: options.sync },
      credentials: { token: options.token },
      userAgent: options.user_agent,
    };
    const servers = parseUrls(options.urls, DEFAULT_URL, (url) => new HttpServer(parseHttpUrl(url), settings));
    const router = new Router({
      fallback: options.database,
      tag: options.database_tag,
      excludesTag: options.exclude_database_tag,
    });
    return influxOutput(servers, { router, rateLimit: rateLimitOf(options) }, context);
  },
});
