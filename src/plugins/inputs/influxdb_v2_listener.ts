import { Duration } from "../../languages/duration.js";
import type { Metric } from "../../metric/metric.js";
import { type Timestamp, toNanos } from "../../metric/timestamp.js";
import type { InputContext } from "../../plugin/contracts.js";
import { defineInput } from "../../plugin/define.js";
import { tokenGuard } from "../../plugin/http-server/auth.js";
import { headerText, HttpError, jsonReply, type Reply } from "../../plugin/http-server/reply.js";
import type { HttpRequest } from "../../plugin/http-server/request.js";
import * as option from "../../plugin/option.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import { TELEGRAF_VERSION, VERSION } from "../../plugin/version.js";
import { listenerOptions, WRITE_DIFFERENCES, WRITE_NOTES } from "../shared/influx-listener/options.js";
import { routedServer } from "../shared/influx-listener/routes.js";
import { WriteReceiver } from "../shared/influx-listener/write-receiver.js";

const schema = {
  service_address: option.string("The host and port to listen on.", ":8086"),
  token: option.secret("The token that clients must give, as `Authorization: Token …`."),
  bucket_tag: option.string("A tag to hold the request's `bucket` parameter."),
  max_undelivered_metrics: option.integer(
    "How many metrics may await the outputs before writes get 429. A larger request gets 413. 0 means no limit.",
    0,
    { min: 0 },
  ),
  use_internal_statistics: option.boolean("Tags the listener's statistics with the plugin's name, id and alias."),
  ...listenerOptions,
};

type Options = OptionsOf<typeof schema>;

const UNIT_NANOS = new Map([
  ["us", 1e3],
  ["ms", 1e6],
  ["s", 1e9],
]);

const PONG: Reply = {
  status: 204,
  headers: {
    "X-Influxdb-Build": "telegraf",
    "X-Influxdb-Version": `Telegraf ${TELEGRAF_VERSION} (Tickwire ${VERSION})`,
  },
};

/** Counts the metrics that the outputs have yet to take. */
class Undelivered {
  count = 0;
  readonly maxMetrics: number;
  private readonly context: InputContext;

  constructor(maxMetrics: number, context: InputContext) {
    this.maxMetrics = maxMetrics;
    this.context = context;
  }

  store(metrics: Metric[]): Promise<boolean> {
    const { length } = metrics;
    if (this.count + length > this.maxMetrics) throw new HttpError(429, `${this.count} metrics are still undelivered`);
    this.count += length;
    return this.context.accept(metrics, () => (this.count -= length));
  }
}

function failure(status: number, message: string, { max_body_size: maxLength }: Options): Reply {
  const headers = { "X-Influxdb-Error": headerText(message) };
  if (status === 413) return jsonReply(status, { code: "invalid", maxLength: String(maxLength), message }, headers);
  if (status === 429) return { status };
  if (status === 503) return jsonReply(status, { code: "unavailable", message }, { ...headers, "Retry-After": "1" });
  return jsonReply(status, { code: "invalid", err: message, message, op: "" }, headers);
}

function health(undelivered: Undelivered | undefined): Reply {
  const isFull = undelivered !== undefined && undelivered.count >= undelivered.maxMetrics;
  return jsonReply(isFull ? 503 : 200, {
    commit: "",
    message: isFull
      ? `pending undelivered metrics (${undelivered.count}) is above limit`
      : "ready for queries and writes",
    name: "telegraf",
    status: isFull ? "fail" : "pass",
    version: TELEGRAF_VERSION,
  });
}

function readiness(started: Timestamp, now: Timestamp): Reply {
  const fraction = `.${String(started.nanos).padStart(9, "0")}`.replace(/\.?0*$/, "");
  return jsonReply(200, {
    started: `${new Date(started.seconds * 1000).toISOString().slice(0, 19)}${fraction}Z`,
    status: "ready",
    up: new Duration(toNanos(now) - toNanos(started)).toString(),
  });
}

export default defineInput({
  description: "Takes writes over HTTP as InfluxDB 2 does.",
  options: schema,
  isService: true,
  reachesOutside: true,
  notes: `It serves \`/api/v2/write\` and, without a token, \`/ping\`, \`/health\` and \`/ready\`; the last two also under
\`/api/v2\`. They name the server "telegraf", for clients that check. \`inputs.internal\` reports its requests as
\`internal_influxdb_v2_listener\`.

${WRITE_NOTES}`,
  differences: [
    "A bad line costs only itself. Telegraf stores nothing of the request.",
    ...WRITE_DIFFERENCES,
    "The version header of `/ping` names Tickwire too.",
    "`bytes_received` counts. In Telegraf it stays 0.",
  ],
  create(options, context) {
    const { clock } = context;
    const identity = options.use_internal_statistics ? context.statTags : {};
    const stats = context.stats.group("influxdb_v2_listener", { ...identity, address: options.service_address });
    const receiver = new WriteReceiver(options, context, stats.counter("bytes_received"));
    const limit = options.max_undelivered_metrics;
    const undelivered = limit > 0 ? new Undelivered(limit, context) : undefined;
    let started = clock.now();

    async function write(request: HttpRequest): Promise<Reply> {
      try {
        const bad = await receiver.receive(request, {
          units: UNIT_NANOS,
          tags: [[options.bucket_tag, request.query.get("bucket")]],
          whole: undelivered,
        });
        return bad.count === 0 ? { status: 204 } : failure(400, bad.first, options);
      } catch (error) {
        if (error instanceof HttpError) return failure(error.status, error.message, options);
        throw error;
      }
    }

    const ready = (): Reply => readiness(started, clock.now());
    const server = routedServer(
      [
        { paths: ["/api/v2/write"], counter: "writes_served", handle: write },
        {
          paths: ["/health", "/api/v2/health"],
          counter: "healths_served",
          isPublic: true,
          handle: () => health(undelivered),
        },
        { paths: ["/ready", "/api/v2/ready"], counter: "readys_served", isPublic: true, handle: ready },
        { paths: ["/ping"], counter: "pings_served", isPublic: true, handle: () => PONG },
      ],
      tokenGuard("Token", options.token),
      stats,
      options,
      context,
    );
    return {
      async start() {
        await server.start();
        started = clock.now();
      },
      stop: () => server.stop(),
    };
  },
});
