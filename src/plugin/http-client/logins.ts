import { basicAuthorization } from "../../client/servers/write-request.js";
import type { HttpResponse } from "../../client/transport/http-response.js";
import type { HttpRequest } from "../../client/transport/http.js";
import { systemClock } from "../clock.js";
import { type Grant, Lease } from "../lease.js";
import { HttpClient, type HttpClientSettings } from "./client.js";
import { Cookies } from "./cookies.js";
import { revealHeaders } from "./headers.js";
import type { CookieLogin } from "./login-options.js";
import { type AccessToken, leaseTokens, type TokenSettings } from "./oauth2.js";
import { describeUrl } from "./url.js";

export interface Logins {
  readonly oauth2?: TokenSettings | undefined;
  readonly cookie?: CookieLogin | undefined;
}

/** A client that gets an OAuth2 token, a session cookie or both by itself, and renews them. */
export class LoggedInClient extends HttpClient {
  private readonly token: Lease<AccessToken> | undefined;
  private readonly session: Lease<Cookies> | undefined;

  constructor(settings: HttpClientSettings, { oauth2, cookie }: Logins) {
    super(settings);
    const clock = settings.clock ?? systemClock;
    const send = async (request: HttpRequest, maxBytes?: number): ReturnType<HttpClient["send"]> =>
      (await super.open(request)).read(maxBytes);
    this.token = oauth2 && leaseTokens({ send }, oauth2, clock);
    this.session = cookie && new Lease(clock, () => this.logIn(cookie));
  }

  override async start(): Promise<void> {
    await this.session?.get();
  }

  /** A 401 ends the token and the session. If either was an earlier request's, the request is repeated once. */
  override async open(request: HttpRequest): Promise<HttpResponse> {
    const mayBeStale = this.token?.isHeld === true || this.session?.isHeld === true;
    const response = await this.openAs(request, await this.session?.get());
    if (response.status !== 401 || !mayBeStale) return response;
    response.close();
    return this.openAs(request, await this.session?.get());
  }

  private async openAs(request: HttpRequest, cookies: Cookies | undefined, redirects?: "all"): Promise<HttpResponse> {
    const token = await this.token?.get();
    const headers = { ...request.headers, ...(token && { authorization: `${token.type} ${token.text}` }) };
    const response = await this.follow({ ...request, headers }, cookies, redirects);
    if (response.status === 401) {
      this.token?.drop(token);
      this.session?.drop(cookies);
    }
    return response;
  }

  private async logIn(login: CookieLogin): Promise<Grant<Cookies>> {
    const { target, method, body } = login;
    try {
      const username = await login.username.reveal();
      const headers = {
        ...(await revealHeaders(login.headers)),
        ...(username !== "" && { authorization: basicAuthorization(username, await login.password.reveal()) }),
      };
      const cookies = await Cookies.create();
      const request = { method, ...target, headers, body: body.isEmpty ? undefined : await body.reveal() };
      // A login page usually redirects, even where the plugin's own requests must not follow.
      const { status, statusText } = await (await this.openAs(request, cookies, "all")).read();
      if (status < 200 || status >= 300) throw new Error(`status ${status} (${statusText})`);
      return { value: cookies, millis: login.renewalMillis > 0 ? login.renewalMillis : Infinity };
    } catch (cause) {
      throw new Error(`could not log in at ${describeUrl(target)}`, { cause });
    }
  }
}
