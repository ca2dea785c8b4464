import { validateHeaderName, validateHeaderValue } from "node:http";
import { QueryError } from "./errors.js";
import type { ClientOptions } from "./options.js";
import type { Dialect } from "./servers/dialect.js";
import { DIALECTS } from "./servers/index.js";
import { describeReply } from "./servers/replies.js";
import { authorization, endpointUrl } from "./servers/write-request.js";
import type { HttpResponse } from "./transport/http-response.js";
import { type HttpHeaders, HttpTransport } from "./transport/http.js";

export interface Call {
  readonly path: string;
  readonly query?: Readonly<Record<string, string | undefined>>;
  /** Makes it a POST. */
  readonly body?: URLSearchParams | string;
  readonly signal?: AbortSignal | undefined;
}

/** Its error does not repeat the text, which may hold a password. */
export function parseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url === undefined || !["http:", "https:", "tcp:", "udp:"].includes(url.protocol) || url.hostname === "") {
    throw new TypeError('the option "url" must start with http://, https://, tcp:// or udp://, and name a host');
  }
  if (isSocket(url) && url.username + url.password !== "")
    throw new RangeError(`credentials in the option "url" cannot be sent over ${url.protocol}//`);
  return url;
}

export function isSocket({ protocol }: URL): boolean {
  return protocol === "tcp:" || protocol === "udp:";
}

/** Throws for an option that would have no effect beside the others. */
function checkCombination(options: ClientOptions, url: URL): void {
  const httpOnly = (["token", "username", "password", "headers", "gzip"] as const).find((key) => Boolean(options[key]));
  if (isSocket(url) && httpOnly !== undefined) throw new RangeError(`"${httpOnly}" needs an http:// or https:// url`);
  if (url.protocol === "udp:" && options.tls !== undefined) throw new RangeError('"tls" cannot be used over udp://');
  if (options.token && (options.username || options.password))
    throw new RangeError('give either "token", or "username" and "password"');
}

/** The server: its address, dialect, credentials and connections. Private fields keep the credentials out of `console.log`. */
export class Endpoint {
  readonly dialect: Dialect;
  readonly http: HttpTransport;
  readonly timeoutMillis: number;
  readonly #options: ClientOptions;
  readonly #url: URL;

  constructor(options: ClientOptions) {
    this.#options = { ...options };
    this.#url = parseUrl(options.url);
    this.dialect = DIALECTS[options.server];
    this.timeoutMillis = options.timeoutMs ?? 30_000;
    this.http = new HttpTransport({ tls: options.tls, timeoutMillis: this.timeoutMillis });
    for (const [name, value] of Object.entries(this.headersFor(this.#url))) {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    }
    checkCombination(options, this.#url);
  }

  get options(): ClientOptions {
    return this.#options;
  }

  get url(): URL {
    return this.#url;
  }

  headersFor(url: URL): HttpHeaders {
    const {
      token,
      username = decodeURIComponent(url.username),
      password = decodeURIComponent(url.password),
      headers = {},
      keepAlive,
    } = this.#options;
    const credentials = authorization(this.dialect, { token, username, password });
    return {
      ...(credentials !== undefined && { authorization: credentials }),
      ...(keepAlive === false && { connection: "close" }),
      ...Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])),
    };
  }

  /** Sends anything but a write. A text body is JSON. Throws a `QueryError` unless the status is a success. */
  async call({ path, query = {}, body, signal }: Call): Promise<HttpResponse> {
    if (isSocket(this.#url))
      throw new RangeError(
        `only writes can be sent over ${this.#url.protocol}//; this needs an http:// or https:// url`,
      );
    const url = endpointUrl(this.#url, path);
    for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, value);
    const type = typeof body === "string" ? "application/json" : "application/x-www-form-urlencoded";
    const headers = { ...(body !== undefined && { "content-type": type }), ...this.headersFor(this.#url) };
    const response = await this.http.open({
      method: body === undefined ? "GET" : "POST",
      url,
      headers,
      body: body?.toString(),
      acceptsGzip: this.#options.gzip,
      signal,
    });
    if (response.status >= 200 && response.status < 300) return response;
    throw new QueryError(describeReply(await response.read()), response.status);
  }
}
