import { createHmac } from "node:crypto";
import type { Clock } from "../clock.js";
import type { Secret } from "../secret.js";
import { type Guard, sameCredential } from "./auth.js";
import { textReply } from "./reply.js";

type Claims = Readonly<Record<string, unknown>>;

const HASHES = new Map<unknown, string>([
  ["HS256", "sha256"],
  ["HS384", "sha384"],
  ["HS512", "sha512"],
]);

function decodePart(part: string): Claims | undefined {
  try {
    const value: unknown = JSON.parse(Buffer.from(part, "base64url").toString());
    return typeof value === "object" && value !== null ? (value as Claims) : undefined;
  } catch {
    return undefined;
  }
}

/** The claims of a token that is signed with `key` and valid now, or what is wrong with it. */
function verify(token: string, key: string, nowSeconds: number): Claims | string {
  const [head = "", payload = "", signature, ...rest] = token.split(".");
  const [header, claims] = [decodePart(head), decodePart(payload)];
  if (!header || !claims || signature === undefined || rest.length > 0) return "invalid token: token is malformed";
  const hash = HASHES.get(header.alg);
  if (hash === undefined) return "invalid token: unexpected signing method";
  if (!sameCredential(signature, createHmac(hash, key).update(`${head}.${payload}`).digest("base64url")))
    return "invalid token: token signature is invalid: signature is invalid";
  const { exp = Infinity, nbf = 0 } = claims;
  if (typeof exp !== "number" || typeof nbf !== "number") return "invalid token: token has invalid claims";
  if (nowSeconds >= exp) return "token expired";
  return nowSeconds < nbf ? "invalid token: token has invalid claims: token is not valid yet" : claims;
}

/** Wants a JSON Web Token for `username`, signed with HMAC, as InfluxDB 1 does. */
export function jwtGuard(sharedSecret: Secret, username: string, clock: Clock): Guard {
  return async ({ headers }) => {
    // Telegraf looks in a header named "Authentication", so its clients send that one.
    const bearer = [headers.authentication, headers.authorization].flat().find((value) => value?.startsWith("Bearer "));
    if (bearer === undefined) return textReply(401);
    const claims = verify(bearer.slice(7), await sharedSecret.reveal(), clock.millis() / 1000);
    if (typeof claims === "string") return textReply(401, claims);
    if (typeof claims.username !== "string" || claims.username === "")
      return textReply(401, "token must contain a string username");
    return sameCredential(claims.username, username) ? undefined : textReply(401);
  };
}
