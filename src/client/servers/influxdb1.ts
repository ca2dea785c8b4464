import type { HttpReply } from "../transport/http-response.js";
import type { Dialect, Refusal, Verdict } from "./dialect.js";
import { asObject, describeReply, readRefusal } from "./replies.js";
import { judgeLookalike, judgeStorageError } from "./storage-engine.js";

export const influxdb1: Dialect = {
  name: "influxdb1",
  writePath: "/write",
  parameters: { database: "db", retentionPolicy: "rp", consistency: "consistency" },
  precisions: { ns: "ns", us: "u", ms: "ms", s: "s", m: "m", h: "h" },
  // A token is either `user:password` or a JWT.
  tokenScheme: (token) => (/^[\w-]+\.[\w-]+\.[\w-]+$/.test(token) ? "Bearer" : "Token"),
  judge: (refusal) => judgeLookalike(refusal) ?? judgeStorageError(refusal) ?? judgeMessage(refusal),
};

function judgeMessage({ status, message }: Refusal): Verdict | undefined {
  if (/^(?:database|retention policy) not found/.test(message)) return { kind: "retry", why: "not-found" };
  // A cluster has queued the points for a node that is catching up.
  return status >= 500 && message.includes("hinted handoff queue not empty") ? { kind: "stored" } : undefined;
}

/** The form to post to `/query`. */
export function createDatabaseForm(name: string): string {
  const quoted = name.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n");
  return new URLSearchParams({ q: `CREATE DATABASE "${quoted}"` }).toString();
}

/** Why a statement failed, which the server may say under status 200. Undefined if it did not. */
export function statementFailure(reply: HttpReply): string | undefined {
  const { json, message } = readRefusal(reply);
  if (reply.status >= 300) return describeReply(reply, message);
  const error = json.error ?? asObject(asObject(json.results)[0]).error;
  return typeof error === "string" ? describeReply(reply, error) : undefined;
}
