import { unescape } from "node:querystring";
import { basicAuthorization } from "../../client/servers/write-request.js";
import { hideFromLogs } from "../secret.js";
import { parseSocketAddress, type UnixAddress } from "../socket/address.js";

export interface HttpTarget {
  readonly url: URL;
  readonly socketPath?: string | undefined;
}

/** Reads `http://…`, `https://…` and `http+unix:///socket/path:/request/path`. Errors never quote the text. */
export function parseHttpUrl(text: string): HttpTarget {
  const [, scheme, socket, rest = ""] = /^(https?)\+unix:\/\/([^:?]*):?(.*)$/is.exec(text) ?? [];
  if (scheme !== undefined) {
    const { path } = parseSocketAddress(`unix://${socket}`) as UnixAddress;
    return { url: new URL(`${scheme}://localhost/${rest.replace(/^\//, "")}`), socketPath: path };
  }
  if (!/^https?:\/\//i.test(text)) throw new Error('the URL must start with "http://" or "https://"');
  if (!URL.canParse(text)) throw new Error("the URL is malformed: check its host and port");
  const url = new URL(text);
  hideFromLogs(credentialsOf(url).password);
  return { url };
}

/** For logs: without the credentials and the query, which may hold a token. */
export function describeUrl({ url, socketPath }: HttpTarget): string {
  const path = url.pathname === "/" ? "" : url.pathname;
  return socketPath === undefined ? url.origin + path : `unix://${socketPath}${path === "" ? "" : `:${path}`}`;
}

export function credentialsOf(url: URL): { username: string; password: string } {
  return { username: unescape(url.username), password: unescape(url.password) };
}

/** Basic authorization from `user:password@`, if the URL has that. */
export function authorizationOf(url: URL): string | undefined {
  if (url.username === "" && url.password === "") return undefined;
  const { username, password } = credentialsOf(url);
  return basicAuthorization(username, password);
}

export interface TaggedTarget extends HttpTarget {
  /** The URL as it was written, less any `user:password@`. */
  readonly tag: string;
}

/** For an input that names its URLs in a tag. */
export function parseTaggedUrl(text: string): TaggedTarget {
  return { ...parseHttpUrl(text), tag: text.replace(/^(https?:\/\/)[^/?#]*@/i, "$1") };
}
