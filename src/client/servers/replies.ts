import type { RetryKind } from "../transport/delivery.js";
import type { HttpReply } from "../transport/http-response.js";
import type { Refusal, Verdict } from "./dialect.js";

const MAX_REASON_LENGTH = 600;
const MAX_RETRY_AFTER_MILLIS = 600_000;

/** A 400 about the request itself. Anchored, so that a quoted line cannot pass for one. */
const REQUEST_FAULT = new RegExp(
  `^(?:${[
    "<", // A page from a proxy or web server.
    "400 Bad Request",
    "Client sent an HTTP request to an HTTPS server",
    "(?:database|bucket)(?: name)? (?:is )?required",
    "(?:invalid|unsupported|unrecognized) (?:precision|consistency)",
    "invalid (?:character in )?(?:database|db|bucket|namespace) name",
    "(?:db|database|namespace) name ",
    "missing (?:query parameter|field `db`)",
    "please provide either",
    "serde error",
    "authorization header",
  ].join("|")})`,
  "i",
);

export function readRefusal({ status, headers, body }: HttpReply): Refusal {
  const text = body.toString().trim();
  const json = parseObject(text);
  const candidates = [json.message, json.error, text, headers["x-influxdb-error"], headers["x-influx-error"]];
  const message = candidates.find(
    (candidate): candidate is string => typeof candidate === "string" && candidate !== "",
  );
  return { status, json, message: message ?? "" };
}

/** The status and the start of the server's words, on one line. */
export function describeReply(reply: HttpReply, message = readRefusal(reply).message): string {
  return `${reply.status} ${reply.statusText}`.trim() + (message === "" ? "" : `: ${excerpt(message)}`);
}

export function excerpt(text: string): string {
  const start = text.length > MAX_REASON_LENGTH ? `${text.slice(0, MAX_REASON_LENGTH)}…` : text;
  return start.replace(/[\x00-\x1f\x7f]+/g, " ");
}

/** What a status means where the server's dialect has nothing to add. */
export function judgeStatus({ status, message }: Refusal): Verdict {
  if (status === 413 || (status === 400 && !REQUEST_FAULT.test(message))) return { kind: "spoiled", blame: [] };
  return status === 422 ? { kind: "refused" } : { kind: "retry", why: retryKindOf(status) };
}

function retryKindOf(status: number): RetryKind {
  if (status === 401) return "unauthorized";
  if (status === 403) return "forbidden";
  if (status === 404) return "not-found";
  return status === 408 || status === 429 || status >= 500 ? "busy" : "bad-request";
}

/** Retry-After, in seconds or as a date, capped at ten minutes. */
export function retryAfterMillis({ headers }: Pick<HttpReply, "headers">): number | undefined {
  const value = headers["retry-after"]?.trim() ?? "";
  const millis = /^-?\d+(?:\.\d+)?$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isNaN(millis) ? undefined : Math.min(Math.max(millis, 0), MAX_RETRY_AFTER_MILLIS);
}

export function asObject(value: unknown): Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null ? (value as Record<string, unknown>) : {};
}

function parseObject(text: string): Readonly<Record<string, unknown>> {
  try {
    return asObject(JSON.parse(text));
  } catch {
    return {};
  }
}
