// The client credentials grant of RFC 6749, section 4.4.
import { basicAuthorization } from "../../client/servers/write-request.js";
import type { HttpReply } from "../../client/transport/http-response.js";
import type { Clock } from "../clock.js";
import { Lease } from "../lease.js";
import { hideFromLogs, type Secret } from "../secret.js";
import type { HttpClient } from "./client.js";
import { describeUrl, type HttpTarget } from "./url.js";

const FORM = "application/x-www-form-urlencoded";
const MAX_REPLY_BYTES = 1024 * 1024;

/** Where the client's id and secret go. */
type Placement = "header" | "body";

export interface TokenSettings {
  readonly endpoint: HttpTarget;
  readonly clientId: Secret;
  readonly clientSecret: Secret;
  readonly scopes: readonly string[];
  readonly parameters: ReadonlyMap<string, string>;
  /** A token is replaced this long before it expires. */
  readonly marginMillis: number;
  /** Unless given, both are tried, and the one that works is kept. */
  readonly placement?: Placement | undefined;
}

export interface AccessToken {
  readonly type: string;
  readonly text: string;
}

export function leaseTokens(
  http: Pick<HttpClient, "send">,
  settings: TokenSettings,
  clock: Pick<Clock, "millis">,
): Lease<AccessToken> {
  let placements: readonly Placement[] = settings.placement === undefined ? ["header", "body"] : [settings.placement];
  return new Lease(clock, async () => {
    try {
      const refusals = new Set<string>();
      for (const placement of placements) {
        const reply = await requestToken(http, settings, placement);
        const fields = fieldsOf(reply);
        const text = textOf(fields.access_token);
        if (reply.status >= 300 || text === "") {
          refusals.add(describeRefusal(reply, fields));
          continue;
        }
        placements = [placement];
        hideFromLogs(text);
        const type = textOf(fields.token_type).replace(/^(?:bearer)?$/i, "Bearer");
        return {
          value: { type, text },
          millis: (Number(fields.expires_in) * 1000 || Infinity) - settings.marginMillis,
        };
      }
      throw new Error([...refusals].join(", then "));
    } catch (cause) {
      throw new Error(`could not get an OAuth2 token from ${describeUrl(settings.endpoint)}`, { cause });
    }
  });
}

async function requestToken(
  http: Pick<HttpClient, "send">,
  { endpoint, clientId, clientSecret, scopes, parameters }: TokenSettings,
  placement: Placement,
): Promise<HttpReply> {
  const [id, secret] = [await clientId.reveal(), await clientSecret.reveal()];
  const form = new URLSearchParams({ grant_type: "client_credentials" });
  if (scopes.length > 0) form.set("scope", scopes.join(" "));
  for (const [name, value] of parameters) form.set(name, value);
  const headers: Record<string, string> = { "content-type": FORM };
  if (placement === "header") headers.authorization = basicAuthorization(formEncode(id), formEncode(secret));
  else {
    form.set("client_id", id);
    form.set("client_secret", secret);
  }
  form.sort();
  return http.send({ method: "POST", ...endpoint, headers, body: form.toString() }, MAX_REPLY_BYTES);
}

/** `~` stays as it is, since servers that do not decode the header would refuse a secret with `%7E`. */
function formEncode(text: string): string {
  return new URLSearchParams({ "": text }).toString().slice(1).replaceAll("%7E", "~");
}

/** Some servers answer with a form instead of JSON, and label either wrongly. */
function fieldsOf({ body }: HttpReply): Readonly<Record<string, unknown>> {
  const text = body.toString();
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    return Object.fromEntries(new URLSearchParams(text.trim()));
  }
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : "";
}

function describeRefusal({ status, statusText }: HttpReply, fields: Readonly<Record<string, unknown>>): string {
  const reason = [fields.error, fields.error_description].map(textOf).filter(Boolean).join(": ");
  if (reason !== "") return `status ${status}, ${JSON.stringify(reason.slice(0, 300))}`;
  return status < 300 ? "the reply has no access_token" : `status ${status} (${statusText})`;
}
