import { dial } from "../../../client/transport/dial.js";
import { compileNoProxy } from "../../../plugin/http-client/no-proxy.js";
import { parseProxyUrl, proxyRouter } from "../../../plugin/http-client/proxy.js";
import type { Route } from "../../shared/amqp/link.js";

/** Any https URL makes the HTTP client's router open a tunnel, which carries AMQP as well. */
const TUNNELLED = new URL("https://broker");

export function proxiedRoute(configured: URL | undefined, env: NodeJS.ProcessEnv): Route | undefined {
  const named = env.ALL_PROXY || env.all_proxy;
  const proxy = configured ?? (named ? parseProxyUrl(named) : undefined);
  const tunnel = proxyRouter(proxy, {})(TUNNELLED);
  if (tunnel === undefined) return undefined;
  const isDirect = configured === undefined ? compileNoProxy(env.NO_PROXY || env.no_proxy || "") : undefined;
  return (address, signal) =>
    isDirect?.(address) === true ? dial(address, {}, signal) : tunnel.connect(address, signal);
}
