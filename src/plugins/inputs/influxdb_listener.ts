import type { Clock } from "../../plugin/clock.js";
import { defineInput } from "../../plugin/define.js";
import { OptionError } from "../../plugin/errors.js";
import { basicGuard, type Guard } from "../../plugin/http-server/auth.js";
import { jwtGuard } from "../../plugin/http-server/jwt.js";
import { headerText, HttpError, jsonReply, type Reply } from "../../plugin/http-server/reply.js";
import type { HttpRequest } from "../../plugin/http-server/request.js";
import * as option from "../../plugin/option.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import { listenerOptions, WRITE_DIFFERENCES, WRITE_NOTES } from "../shared/influx-listener/options.js";
import { routedServer } from "../shared/influx-listener/routes.js";
import { type BadLines, WriteReceiver } from "../shared/influx-listener/write-receiver.js";

const schema = {
  service_address: option.string("The host and port to listen on.", ":8186"),
  database_tag: option.string("A tag to hold the request's `db` parameter."),
  retention_policy_tag: option.string("A tag to hold the request's `rp` parameter."),
  basic_username: option.secretOrPlain("The user name that clients must give."),
  basic_password: option.secret("The password that clients must give."),
  token_shared_secret: option.secret("The HMAC key of the JSON Web Token that clients must give."),
  token_username: option.string("The `username` that the token must claim."),
  max_line_size: option.inert("Telegraf has removed this option. A line can be 16 MiB long."),
  ...listenerOptions,
};

type Options = OptionsOf<typeof schema>;

const VERSION_HEADER = { "X-Influxdb-Version": "1.0" };
const UNIT_NANOS = new Map([
  ["n", 1],
  ["u", 1e3],
  ["ms", 1e6],
  ["s", 1e9],
  ["m", 60e9],
  ["h", 3600e9],
]);

function buildGuard(options: Options, clock: Clock): Guard {
  const { basic_username: user, basic_password: password, token_shared_secret: key, token_username: claim } = options;
  if (key.isEmpty && claim === "") return basicGuard(user, password, "influxdb");
  const at = key.isEmpty ? "token_username" : "token_shared_secret";
  if (!user.isEmpty || !password.isEmpty) throw new OptionError(at, "use either a token or basic authentication");
  if (key.isEmpty || claim === "") throw new OptionError(at, "set both token_shared_secret and token_username");
  return jwtGuard(key, claim, clock);
}

function failure(status: number, message: string): Reply {
  const headers = { ...VERSION_HEADER, "X-Influxdb-Error": headerText(message) };
  return jsonReply(status, { error: message }, status === 503 ? { ...headers, "Retry-After": "1" } : headers);
}

function summarize({ first, count }: BadLines): string {
  return count === 1 ? first : `${first} (and ${count - 1} other parse error${count === 2 ? "" : "s"})`;
}

async function write(request: HttpRequest, receiver: WriteReceiver, options: Options): Promise<Reply> {
  const { query } = request;
  try {
    const bad = await receiver.receive(request, {
      units: UNIT_NANOS,
      tags: [
        [options.database_tag, query.get("db")],
        [options.retention_policy_tag, query.get("rp")],
      ],
    });
    return bad.count === 0 ? { status: 204 } : failure(400, summarize(bad));
  } catch (error) {
    if (error instanceof HttpError) return failure(error.status, error.message);
    throw error;
  }
}

function ping({ query }: HttpRequest): Reply {
  const isVerbose = !["", "0", "false"].includes(query.get("verbose") ?? "");
  return isVerbose ? jsonReply(200, { version: "1.0" }, VERSION_HEADER) : { status: 204, headers: VERSION_HEADER };
}

export default defineInput({
  description: "Takes writes over HTTP as InfluxDB 1 does.",
  options: schema,
  isService: true,
  reachesOutside: true,
  notes: `It serves \`/write\`, \`/ping\` (without credentials) and \`/query\`, which always gives an empty result.
\`inputs.internal\` reports its requests as \`internal_influxdb_listener\`.

${WRITE_NOTES}`,
  differences: [
    ...WRITE_DIFFERENCES,
    "A JSON Web Token may come in the `Authorization` header. Telegraf reads only one named `Authentication`.",
    "The precisions `m` and `h` work with the upstream parser too.",
  ],
  create(options, context) {
    const stats = context.stats.group("influxdb_listener", { address: options.service_address });
    // Always 0, as in Telegraf.
    stats.counter("buffers_created");
    const receiver = new WriteReceiver(options, context, stats.counter("bytes_received"));
    const server = routedServer(
      [
        { paths: ["/write"], counter: "writes_served", handle: (request) => write(request, receiver, options) },
        { paths: ["/query"], counter: "queries_served", handle: () => jsonReply(200, { results: [] }, VERSION_HEADER) },
        { paths: ["/ping"], counter: "pings_served", isPublic: true, handle: ping },
      ],
      buildGuard(options, context.clock),
      stats,
      options,
      context,
    );
    return server;
  },
});
