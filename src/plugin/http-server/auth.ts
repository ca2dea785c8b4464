import { createHash, timingSafeEqual } from "node:crypto";
import type { Secret } from "../secret.js";
import { type Reply, textReply } from "./reply.js";
import type { HttpRequest } from "./request.js";

/** Gives the refusal, or undefined if the request may pass. */
export type Guard = (request: HttpRequest) => Promise<Reply | undefined>;

const OPEN_TO_ALL: Guard = () => Promise.resolve(undefined);

/** Takes as long whatever the two have in common, their length included. */
export function sameCredential(given: string | Uint8Array, expected: string | Uint8Array): boolean {
  const digest = (value: string | Uint8Array): Buffer => createHash("sha256").update(value).digest();
  return timingSafeEqual(digest(given), digest(expected));
}

/** Node reads each byte of a header as one character. */
function headerBytes(value: string): Buffer {
  return Buffer.from(value, "latin1");
}

function userAndPassword(authorization: string): Buffer {
  if (authorization.startsWith("Token ")) return headerBytes(authorization.slice(6));
  return Buffer.from(/^basic /i.test(authorization) ? authorization.slice(6) : "", "base64");
}

/** Basic authentication, or InfluxDB's `Token user:password`. Open to all if both are empty. */
export function basicGuard(username: Secret, password: Secret, realm: string): Guard {
  if (username.isEmpty && password.isEmpty) return OPEN_TO_ALL;
  const refusal = textReply(401, undefined, { "WWW-Authenticate": `Basic realm="${realm}"` });
  return async ({ headers }) => {
    const expected = `${await username.reveal()}:${await password.reveal()}`;
    return sameCredential(userAndPassword(headers.authorization ?? ""), expected) ? undefined : refusal;
  };
}

/** Wants exactly `Authorization: <scheme> <token>`. Open to all if the token is empty. */
export function tokenGuard(scheme: string, token: Secret): Guard {
  if (token.isEmpty) return OPEN_TO_ALL;
  return async ({ headers }) => {
    const expected = `${scheme} ${await token.reveal()}`;
    return sameCredential(headerBytes(headers.authorization ?? ""), expected) ? undefined : textReply(401);
  };
}
