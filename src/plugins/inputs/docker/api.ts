import { parseJson } from "../../../languages/json/index.js";
import { ParseError } from "../../../plugin/errors.js";
import { describeUrl, HttpClient, type HttpReply } from "../../../plugin/http-client.js";
import { Answer } from "./answer.js";
import type { Endpoint } from "./endpoint.js";

export const MAX_ANSWER_BYTES = 64 * 2 ** 20;
/** The newest version whose answers this plugin knows. */
export const NEWEST_API = "1.55";

export type Ask = (path: string) => Promise<Answer>;

function isOlder(version: string, than: string): boolean {
  return version.localeCompare(than, "en", { numeric: true }) < 0;
}

/** Docker's Engine API, in the newest version that both sides know. */
export class DockerApi {
  private readonly endpoint: Endpoint;
  private readonly http: HttpClient;
  private version: string | undefined;

  constructor(endpoint: Endpoint, timeoutMillis: number) {
    this.endpoint = endpoint;
    const { tls, socketPath } = endpoint;
    const proxy = tls === undefined && socketPath === undefined ? "environment" : undefined;
    this.http = new HttpClient({ tls, proxy, timeoutMillis, redirects: "none", maxIdleSockets: 6 });
  }

  /** An empty body gives an answer that does not exist. */
  async get(path: string, signal: AbortSignal): Promise<Answer> {
    try {
      this.version ??= this.endpoint.version ?? (await this.negotiate(signal));
      const { body } = await this.request(`/v${this.version}${path}`, signal);
      return new Answer(body.length === 0 ? undefined : parseJson(body));
    } catch (cause) {
      throw new Error(`asking ${describeUrl(this.endpoint)} for ${path.split("?")[0]}`, { cause });
    }
  }

  /** Also forgets the version, because the daemon that answers next may be another. */
  close(): void {
    this.version = undefined;
    this.http.close();
  }

  private async negotiate(signal: AbortSignal): Promise<string> {
    const offered = String((await this.request("/_ping", signal)).headers["api-version"]);
    return /^\d+\.\d+$/.test(offered) && isOlder(offered, NEWEST_API) ? offered : NEWEST_API;
  }

  private async request(path: string, signal: AbortSignal): Promise<HttpReply> {
    const { url: base, socketPath } = this.endpoint;
    const url = new URL(base.pathname.replace(/\/$/, "") + path, base);
    const reply = await this.http.send({ method: "GET", url, socketPath, signal }, MAX_ANSWER_BYTES);
    if (reply.status !== 200)
      throw new ParseError(`status ${reply.status}`, { text: reply.body.toString("utf8", 0, 1024).trim() });
    if (reply.isCut) throw new Error(`the answer is longer than ${MAX_ANSWER_BYTES} bytes`);
    return reply;
  }
}
