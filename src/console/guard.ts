import { isIP } from "node:net";
import type { ConsoleSettings } from "../config/console-settings.js";
import { sameCredential } from "../plugin/http-server/auth.js";
import { type Reply, textReply } from "../plugin/http-server/reply.js";
import type { HttpRequest } from "../plugin/http-server/request.js";

/** Keeps out pages of other sites: those that point their own name at this address, and those that call across. */
export function refuseForeign({ headers }: HttpRequest, { allowed_hosts }: ConsoleSettings): Reply | undefined {
  const host = (headers.host ?? "").toLowerCase();
  const name = host.replace(/:\d+$/, "").replace(/^\[(.*)\]$/, "$1");
  if (name !== "localhost" && isIP(name) === 0 && !allowed_hosts.some((allowed) => allowed.toLowerCase() === name)) {
    return textReply(403, "This host name is not in the console's allowed_hosts.");
  }
  const { origin } = headers;
  const isSameOrigin = origin === undefined || origin === `http://${host}` || origin === `https://${host}`;
  return isSameOrigin ? undefined : textReply(403, "Requests from other sites are refused.");
}

export async function refuseStranger({ headers }: HttpRequest, { token }: ConsoleSettings): Promise<Reply | undefined> {
  if (token.isEmpty || sameCredential(headers.authorization ?? "", `Bearer ${await token.reveal()}`)) return undefined;
  return textReply(401, "The console needs its token.", { "WWW-Authenticate": "Bearer" });
}
