import { STATUS_CODES } from "node:http";
import type { Readable } from "node:stream";

export type ReplyHeaders = Readonly<Record<string, string>>;

export interface Reply {
  readonly status: number;
  readonly headers?: ReplyHeaders;
  /** A stream is sent for as long as it lasts, with no write time-out. */
  readonly body?: string | Uint8Array | Readable;
}

/** Plain text and a newline, as Go's servers send it. */
export function textReply(status: number, text = STATUS_CODES[status] ?? "", headers: ReplyHeaders = {}): Reply {
  return {
    status,
    headers: { "Content-Type": "text/plain; charset=utf-8", "X-Content-Type-Options": "nosniff", ...headers },
    body: `${text}\n`,
  };
}

export function jsonReply(status: number, value: unknown, headers: ReplyHeaders = {}): Reply {
  return { status, headers: { "Content-Type": "application/json", ...headers }, body: JSON.stringify(value) };
}

export const NOT_FOUND: Reply = textReply(404, "404 page not found");

/** Outsiders' text, made safe and short enough for a header. */
export function headerText(text: string): string {
  return text.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`).slice(0, 2048);
}

/** A request that cannot be served. Unless the handler catches it, it is answered in plain text. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}
