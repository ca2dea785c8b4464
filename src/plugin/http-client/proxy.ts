import type { Socket } from "node:net";
import { type Address, addressOf, dial, type DialOptions, secure } from "../../client/transport/dial.js";
import type { HttpHeaders, ProxyRoute } from "../../client/transport/http.js";
import { hideFromLogs } from "../secret.js";
import { compileNoProxy } from "./no-proxy.js";
import { tunnelWithConnect, tunnelWithSocks } from "./tunnels.js";
import { authorizationOf, credentialsOf } from "./url.js";

/** One proxy for every server, or whichever the environment names. */
export type ProxySetting = URL | "environment" | undefined;

const DEFAULT_PORTS = new Map([
  ["http:", 80],
  ["https:", 443],
  ["socks5:", 1080],
  ["socks5h:", 1080],
]);

/** Errors never quote the text, which may hold a password. */
export function parseProxyUrl(text: string): URL {
  const whole = text.includes("://") ? text : `http://${text}`;
  if (!URL.canParse(whole)) throw new Error("the proxy's URL is malformed: check its host and port");
  const url = new URL(whole);
  if (!DEFAULT_PORTS.has(url.protocol)) throw new Error("a proxy's URL must start with http://, https:// or socks5://");
  hideFromLogs(credentialsOf(url).password);
  return url;
}

/** The proxy that HTTP_PROXY, HTTPS_PROXY and NO_PROXY, in either case, choose for a URL. */
export function environmentProxies(env: NodeJS.ProcessEnv): (url: URL) => URL | undefined {
  const read = (name: string): string => env[name] || env[name.toLowerCase()] || "";
  const proxies = { HTTP_PROXY: read("HTTP_PROXY"), HTTPS_PROXY: read("HTTPS_PROXY") };
  let isDirect: ReturnType<typeof compileNoProxy> | undefined;
  return (url) => {
    const name = url.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
    const text = proxies[name];
    if (text === "" || (isDirect ??= compileNoProxy(read("NO_PROXY")))(addressOf(url))) return undefined;
    try {
      return parseProxyUrl(text);
    } catch (error) {
      throw new Error(`${name} cannot be used`, { cause: error });
    }
  };
}

export function proxyRouter(setting: ProxySetting, options: DialOptions): (url: URL) => ProxyRoute | undefined {
  const choose = setting === "environment" ? environmentProxies(process.env) : (): URL | undefined => setting;
  return (url) => {
    const proxy = choose(url);
    return proxy === undefined ? undefined : routeThrough(proxy, url, options);
  };
}

/** Plain HTTP is forwarded, since many proxies allow CONNECT to port 443 only. */
function routeThrough(proxy: URL, url: URL, options: DialOptions): ProxyRoute {
  const isSocks = proxy.protocol.startsWith("socks");
  const forwards = !isSocks && url.protocol === "http:";
  const authorization = authorizationOf(proxy);
  const headers: HttpHeaders = authorization === undefined ? {} : { "proxy-authorization": authorization };
  return {
    forwardHeaders: forwards ? headers : undefined,
    async connect(server, signal) {
      let socket: Socket | undefined;
      try {
        socket = await reach(
          addressOf(proxy, DEFAULT_PORTS.get(proxy.protocol)),
          proxy.protocol === "https:",
          options,
          signal,
        );
        if (isSocks) await tunnelWithSocks(socket, server, credentialsOf(proxy), signal);
        else if (!forwards) await tunnelWithConnect(socket, server, headers, signal);
        return socket;
      } catch (error) {
        socket?.destroy();
        throw new Error(`the proxy at ${proxy.host} failed`, { cause: error });
      }
    },
  };
}

async function reach(proxy: Address, usesTls: boolean, options: DialOptions, signal: AbortSignal): Promise<Socket> {
  const socket = await dial(proxy, options, signal);
  if (!usesTls) return socket;
  // A server name in the options is that of the server, not of the proxy.
  const { servername: _name, checkServerIdentity: _check, ...tls } = options.tls ?? {};
  return secure(socket, proxy.host, { tls }, signal);
}
