import { posix } from "node:path";
import type { PluginContext } from "../../../plugin/context.js";
import { checkOption } from "../../../plugin/errors.js";
import type { Guard } from "../../../plugin/http-server/auth.js";
import { NOT_FOUND, type Reply } from "../../../plugin/http-server/reply.js";
import type { HttpRequest } from "../../../plugin/http-server/request.js";
import { type HttpHandler, HttpServer, parseHttpAddress } from "../../../plugin/http-server/server.js";
import type { StatGroup } from "../../../plugin/stats.js";
import { buildServerTls } from "../../../plugin/tls.js";
import type { ListenerOptions } from "./options.js";

export interface Route {
  readonly paths: readonly string[];
  /** The statistic that counts its replies. */
  readonly counter: string;
  readonly isPublic?: boolean;
  readonly handle: HttpHandler;
}

const UNKNOWN_PATH: Route = { paths: [], counter: "not_founds_served", handle: () => NOT_FOUND };

/** A server for these routes that keeps the statistics both InfluxDB listeners report. */
export function routedServer(
  routes: readonly Route[],
  guard: Guard,
  stats: StatGroup,
  options: ListenerOptions,
  context: PluginContext,
): HttpServer {
  const byPath = new Map(routes.flatMap((route) => route.paths.map((path) => [path, route] as const)));
  for (const { counter } of [...routes, UNKNOWN_PATH]) stats.counter(counter);
  const received = stats.counter("requests_received");
  const served = stats.counter("requests_served");
  const authFailures = stats.counter("auth_failures");

  async function dispatch(request: HttpRequest): Promise<Reply> {
    const route = byPath.get(request.path) ?? byPath.get(posix.normalize(request.path)) ?? UNKNOWN_PATH;
    const refusal = route.isPublic === true ? undefined : await guard(request);
    const reply = refusal ?? (await route.handle(request));
    (refusal === undefined ? stats.counter(route.counter) : authFailures).value++;
    return reply;
  }

  const settings = {
    address: checkOption("service_address", () => parseHttpAddress(options.service_address)),
    tls: buildServerTls(options),
    readTimeoutMillis: options.read_timeout,
    writeTimeoutMillis: options.write_timeout,
  };
  return new HttpServer(settings, context, (request) => {
    received.value++;
    return dispatch(request).finally(() => served.value++);
  });
}
