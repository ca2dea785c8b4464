import { STATUS_CODES } from "node:http";
import type { Metric } from "../../metric/metric.js";
import { defineOutput } from "../../plugin/define.js";
import { basicGuard } from "../../plugin/http-server/auth.js";
import { textReply } from "../../plugin/http-server/reply.js";
import { HTTP_SERVER_LIMITS, HttpServer, parseHttpAddress } from "../../plugin/http-server/server.js";
import * as option from "../../plugin/option.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import { buildServerTls, serverTlsOptions } from "../../plugin/tls.js";
import { USER_AGENT } from "../../plugin/version.js";

const comparison = {
  field: option.string("The field to check."),
  gt: option.float("It must be above this.").optional(),
  ge: option.float("It must be at least this.").optional(),
  lt: option.float("It must be below this.").optional(),
  le: option.float("It must be at most this.").optional(),
  eq: option.float("It must equal this.").optional(),
  ne: option.float("It must differ from this.").optional(),
};

function passes(metric: Metric, { field, gt, ge, lt, le, eq, ne }: OptionsOf<typeof comparison>): boolean {
  const raw = metric.field(field);
  if (raw === undefined) return true;
  if (typeof raw === "string") return false;
  const value = Number(raw);
  return (
    (gt === undefined || value > gt) &&
    (ge === undefined || value >= ge) &&
    (lt === undefined || value < lt) &&
    (le === undefined || value <= le) &&
    (eq === undefined || value === eq) &&
    value !== ne
  );
}

function finalStatus(status: number): number {
  if (status === 0) return 200;
  if (status < 200 || STATUS_CODES[status] === undefined) throw new Error(`${status} is not a final HTTP status`);
  return status;
}

export default defineOutput({
  description: "Answers HTTP health checks with 200 or 503, by whether the last batch of metrics passed its tests.",
  options: {
    service_address: option
      .string("Where to listen: `http://host:port`, `tcp://host:port` or `unix:///path`.", "tcp://:8080")
      .map(parseHttpAddress),
    read_timeout: option.duration("How long a client may take to send its request. 0 means 5 minutes.", "5s"),
    write_timeout: option.duration("How long a client may take to read the reply. 0 means 5 minutes.", "5s"),
    basic_username: option.secretOrPlain("The user name that clients must give."),
    basic_password: option.secret("The password that clients must give."),
    max_time_between_metrics: option.duration("Answers 503 once no metric has come for this long. 0 turns it off."),
    default_status: option.integer("The status until the first metrics come.", 200).map(finalStatus),
    compares: option.tables("Bounds that a field must keep in every metric that has it. A string fails.", comparison),
    contains: option.tables("Fields that some metric of the batch must have.", { field: option.string("The field.") }),
    ...serverTlsOptions,
  },
  reachesOutside: true,
  notes: `Every path and method gets the same answer. ${HTTP_SERVER_LIMITS}`,
  differences: ["The `Server` header names Tickwire.", "A `default_status` below 200 is refused."],
  create(options, context) {
    const { clock } = context;
    const guard = basicGuard(options.basic_username, options.basic_password, "health");
    const patience = options.max_time_between_metrics.millis;
    let status = options.default_status;
    let lastSeen = 0;

    const settings = {
      address: options.service_address,
      tls: buildServerTls(options),
      readTimeoutMillis: options.read_timeout.millis,
      writeTimeoutMillis: options.write_timeout.millis,
    };
    const server = new HttpServer(settings, context, async (request) => {
      const isStale = patience > 0 && clock.millis() - lastSeen >= patience;
      return (await guard(request)) ?? textReply(isStale ? 503 : status, undefined, { Server: USER_AGENT });
    });
    return {
      async start() {
        lastSeen = clock.millis();
        await server.start();
      },
      stop: () => server.stop(),
      write(metrics) {
        const isHealthy =
          options.compares.every((bounds) => metrics.every((metric) => passes(metric, bounds))) &&
          options.contains.every(({ field }) => metrics.some((metric) => metric.field(field) !== undefined));
        status = isHealthy ? 200 : 503;
        lastSeen = clock.millis();
      },
    };
  },
});
