import { OptionError } from "../errors.js";
import * as option from "../option.js";
import type { Option, OptionsOf } from "../option-types.js";
import type { Secret } from "../secret.js";
import { headersOption } from "./headers.js";
import type { TokenSettings } from "./oauth2.js";
import { type HttpTarget, parseHttpUrl } from "./url.js";

const TOKEN_MARGIN_MILLIS = 10_000;

export interface CookieLogin {
  readonly target: HttpTarget;
  readonly method: string;
  readonly headers: ReadonlyMap<string, Secret>;
  readonly username: Secret;
  readonly password: Secret;
  readonly body: Secret;
  readonly renewalMillis: number;
}

export function optionalUrlOption(description: string): Option<HttpTarget | undefined> {
  return option.string(description).map((text) => (text === "" ? undefined : parseHttpUrl(text)));
}

/** An HTTP method, in upper case. `""` means the default. */
export function methodOption(description: string, fallback: string): Option<string> {
  return option.string(description, fallback).map((method) => {
    if (!/^[\w!#$%&'*+.^`|~-]*$/.test(method)) throw new Error(`${JSON.stringify(method)} is not an HTTP method`);
    return method.toUpperCase() || fallback;
  });
}

export const oauth2Options = {
  client_id: option.secretOrPlain("The OAuth2 client, for the client credentials grant."),
  client_secret: option.secret("The secret of `client_id`."),
  token_url: optionalUrlOption("Where to get OAuth2 tokens. A token replaces any other Authorization header."),
  audience: option.string("The `audience` to ask a token for."),
  scopes: option.strings("The scopes to ask a token for."),
};

export const cookieAuthOptions = {
  cookie_auth_url: optionalUrlOption("Where to log in. The cookies that it sets, up to 200, go with later requests."),
  cookie_auth_method: methodOption("The method of the login request.", "POST"),
  cookie_auth_headers: headersOption("Headers for the login request."),
  cookie_auth_username: option.secretOrPlain("The user name for basic authentication of the login request."),
  cookie_auth_password: option.secret("The password of `cookie_auth_username`."),
  cookie_auth_body: option.secret("The body of the login request."),
  cookie_auth_renewal: option.duration("Logs in again once the session is this old. 0 does so only after a 401."),
};

/** For the `differences` of a plugin that has these options. */
export const LOGIN_DIFFERENCES: readonly string[] = [
  "After a 401, a new OAuth2 token or session cookie is fetched and the request is repeated once. Telegraf keeps the old one until it expires.",
  "A session is renewed by the first request after `cookie_auth_renewal`, not by a timer, and a failed login fails that request.",
  "Setting only some of `client_id`, `client_secret` and `token_url` is an error. Telegraf then sends no token.",
];

export function tokenSettingsOf(options: OptionsOf<typeof oauth2Options>): TokenSettings | undefined {
  const { client_id: clientId, client_secret: clientSecret, token_url: endpoint, audience, scopes } = options;
  const given = {
    client_id: !clientId.isEmpty,
    client_secret: !clientSecret.isEmpty,
    token_url: endpoint !== undefined,
  };
  const first = Object.entries(given).find(([, isSet]) => isSet);
  if (first === undefined) return undefined;
  if (endpoint === undefined || clientId.isEmpty || clientSecret.isEmpty)
    throw new OptionError(first[0], "OAuth2 needs all of client_id, client_secret and token_url");
  const parameters = new Map(audience === "" ? [] : [["audience", audience]]);
  return { endpoint, clientId, clientSecret, scopes, parameters, marginMillis: TOKEN_MARGIN_MILLIS };
}

export function cookieLoginOf(options: OptionsOf<typeof cookieAuthOptions>): CookieLogin | undefined {
  if (options.cookie_auth_url === undefined) return undefined;
  return {
    target: options.cookie_auth_url,
    method: options.cookie_auth_method,
    headers: options.cookie_auth_headers,
    username: options.cookie_auth_username,
    password: options.cookie_auth_password,
    body: options.cookie_auth_body,
    renewalMillis: options.cookie_auth_renewal.millis,
  };
}
