import { didYouMean } from "../../languages/spelling.js";
import { defineSecretStore } from "../../plugin/define.js";
import { OptionError } from "../../plugin/errors.js";
import { HttpClient, type HttpTarget, parseHttpUrl } from "../../plugin/http-client.js";
import { optionalUrlOption } from "../../plugin/http-client/login-options.js";
import { type AccessToken, leaseTokens } from "../../plugin/http-client/oauth2.js";
import type { Lease } from "../../plugin/lease.js";
import { caselessChoice } from "../../plugin/caseless-choice.js";
import * as option from "../../plugin/option.js";
import type { OptionsOf } from "../../plugin/option-types.js";

const TIMEOUT_MILLIS = 30_000;

const schema = {
  service: caselessChoice("Who issues the tokens.", ["custom", "auth0", "AzureAD"]),
  token_endpoint: optionalUrlOption("Where to get tokens. Every service but AzureAD needs it.").example(
    "https://login.example.com/oauth/token",
  ),
  tenant_id: option.string("The tenant, for AzureAD."),
  token_expiry_margin: option.duration("How long before its end a token is replaced.", "1s"),
  token: option.tables("The tokens to offer.", {
    key: option.string("The name of the secret.").required("api"),
    client_id: option.secretOrPlain("The client to get it for.").required("tickwire"),
    client_secret: option.secret("That client's secret.").required("secret"),
    scopes: option.strings("The scopes to ask for."),
    parameters: option.stringMap("More parameters for the request. Auth0 needs `audience`."),
  }),
};

function endpointOf({ service, token_endpoint, tenant_id }: OptionsOf<typeof schema>): HttpTarget {
  if (service !== "AzureAD") {
    if (token_endpoint === undefined) throw new OptionError("token_endpoint", "this service needs token_endpoint");
    return token_endpoint;
  }
  if (token_endpoint !== undefined) throw new OptionError("token_endpoint", "AzureAD has an endpoint of its own");
  if (tenant_id === "") throw new OptionError("tenant_id", "AzureAD needs tenant_id");
  return parseHttpUrl(`https://login.microsoftonline.com/${encodeURIComponent(tenant_id)}/oauth2/v2.0/token`);
}

export default defineSecretStore({
  description: "Gets access tokens with OAuth2's client credentials grant, and renews them.",
  options: schema,
  notes:
    "A request can take 30 seconds, and its reply 1 MiB. HTTPS_PROXY and NO_PROXY apply. It is tested against a token endpoint of the tests' own, not against Auth0 or Azure.",
  differences: [
    "A token is good until `token_expiry_margin` before its end. Telegraf fails on one with under 10 seconds left.",
  ],
  reachesOutside: true,
  create(options, { clock, log }) {
    const [endpoint, isAuth0] = [endpointOf(options), options.service === "auth0"];
    if (options.tenant_id !== "" && options.service !== "AzureAD") log.warn("Only AzureAD uses tenant_id");
    const http = new HttpClient({ timeoutMillis: TIMEOUT_MILLIS, proxy: "environment" });
    const common = {
      endpoint,
      marginMillis: options.token_expiry_margin.millis,
      placement: isAuth0 ? "body" : undefined,
    } as const;
    const tokens = new Map<string, Lease<AccessToken>>();
    for (const [index, token] of options.token.entries()) {
      const { key, client_id: clientId, client_secret: clientSecret, scopes, parameters } = token;
      const mistake = (name: string, message: string): Error => new OptionError(["token", index, name], message);
      if (key === "" || tokens.has(key)) throw mistake("key", "each token needs a key of its own");
      if (clientId.isEmpty || clientSecret.isEmpty) throw mistake("client_id", "set both client_id and client_secret");
      if (isAuth0 && !parameters.get("audience")) throw mistake("parameters", "Auth0 needs an audience");
      tokens.set(key, leaseTokens(http, { ...common, clientId, clientSecret, scopes, parameters }, clock));
    }
    return {
      async get(key) {
        const token = tokens.get(key);
        if (token === undefined) throw new Error(`no token has that key${didYouMean(key, tokens.keys())}`);
        return (await token.get()).text;
      },
      list: () => [...tokens.keys()],
      stop: () => http.close(),
    };
  },
});
