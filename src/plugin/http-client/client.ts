import type { HttpReply, HttpResponse } from "../../client/transport/http-response.js";
import { type HttpOptions, type HttpRequest, HttpTransport } from "../../client/transport/http.js";
import type { Clock } from "../clock.js";
import { USER_AGENT } from "../version.js";
import type { Cookies } from "./cookies.js";
import { proxyRouter, type ProxySetting } from "./proxy.js";
import { authorizationOf } from "./url.js";

const MAX_REDIRECTS = 10;
const REDIRECTS = { all: [301, 302, 303, 307, 308], "same-request": [307, 308], none: [] } satisfies Record<
  string,
  number[]
>;
const BODY_HEADERS = ["content-type", "content-encoding", "content-length"];
const HOST_BOUND_HEADERS = ["authorization", "cookie"];

export interface HttpClientSettings extends Omit<HttpOptions, "proxyFor"> {
  readonly proxy?: ProxySetting;
  /**
   * Which redirects to follow; all unless given. After 301, 302 and 303 the request becomes a GET
   * without its body, so a writer that must not take that for success follows `same-request`.
   */
  readonly redirects?: keyof typeof REDIRECTS;
  /** For the expiry of tokens and sessions. The system's unless given. */
  readonly clock?: Clock;
}

/** The client's transport, plus proxies, redirects, credentials from the URL and a user agent. */
export class HttpClient {
  private readonly settings: HttpClientSettings;
  private readonly transport: HttpTransport;

  constructor(settings: HttpClientSettings) {
    this.settings = settings;
    this.transport = new HttpTransport({ ...settings, proxyFor: proxyRouter(settings.proxy, settings) });
  }

  /** Resolves for any status. A body past the limit (64 KiB unless given) is cut: see `isCut`. */
  async send(request: HttpRequest, maxBodyBytes?: number): Promise<HttpReply> {
    return (await this.open(request)).read(maxBodyBytes);
  }

  /** Resolves as soon as the headers of the last response are in. The time-out spans all redirects. */
  open(request: HttpRequest): Promise<HttpResponse> {
    return this.follow(request);
  }

  /** Logs in now, if there is a cookie login, so that a plugin's `start` can fail on it. */
  start(): Promise<void> {
    return Promise.resolve();
  }

  /** Closes every connection. The client can be used again afterwards. */
  close(): void {
    this.transport.close();
  }

  protected async follow(
    first: HttpRequest,
    cookies?: Cookies,
    kinds = this.settings.redirects,
  ): Promise<HttpResponse> {
    const followed: readonly number[] = REDIRECTS[kinds ?? "all"];
    const timeoutMillis = first.timeoutMillis ?? this.settings.timeoutMillis ?? 0;
    const started = performance.now();
    let request = first;
    for (let redirects = 0; ; redirects++) {
      const response = await this.transport.open(withDefaultHeaders(request, cookies));
      const { location, "set-cookie": setCookies } = response.headers;
      if (setCookies !== undefined) await cookies?.keep(request.url, setCookies);
      if (location === undefined || !followed.includes(response.status)) return response;
      await response.read();
      if (redirects === MAX_REDIRECTS) throw new Error(`stopped after ${MAX_REDIRECTS} redirects`);
      const left = timeoutMillis === 0 ? 0 : Math.max(1, Math.round(timeoutMillis - (performance.now() - started)));
      request = { ...redirected(request, response.status, location), timeoutMillis: left };
    }
  }
}

function withDefaultHeaders(request: HttpRequest, cookies: Cookies | undefined): HttpRequest {
  const cookie = cookies && [request.headers?.cookie, cookies.headerFor(request.url)].filter(Boolean).join("; ");
  const authorization = authorizationOf(request.url);
  return {
    ...request,
    headers: {
      "user-agent": USER_AGENT,
      ...(authorization !== undefined && { authorization }),
      ...request.headers,
      ...(cookie && { cookie }),
    },
  };
}

function redirected(request: HttpRequest, status: number, location: string): HttpRequest {
  if (!URL.canParse(location, request.url.href)) throw new Error("the server redirected to a malformed URL");
  const url = new URL(location, request.url);
  const keepsBody = status === 307 || status === 308;
  const isSameOrigin = url.origin === request.url.origin;
  const isDowngrade = request.url.protocol === "https:" && url.protocol !== "https:";
  const dropped = [
    ...(keepsBody ? [] : BODY_HEADERS),
    ...(isSameOrigin ? [] : ["host"]),
    ...(url.hostname === request.url.hostname && !isDowngrade ? [] : HOST_BOUND_HEADERS),
  ];
  return {
    ...request,
    url,
    method: keepsBody || request.method === "HEAD" ? request.method : "GET",
    body: keepsBody ? request.body : undefined,
    socketPath: isSameOrigin ? request.socketPath : undefined,
    headers: Object.fromEntries(Object.entries(request.headers ?? {}).filter(([name]) => !dropped.includes(name))),
  };
}
