/**
 * Why records have to be sent again.
 * - `unreachable`: no reply came, or the caller aborted. The records may have been stored.
 * - `busy`: 408, 429 or 5xx.
 * - `unfinished`: the server is well, but the batch used up its requests. Send the rest at once.
 * - `unauthorized` (401), `forbidden` (403), `not-found` (the database, bucket, policy or path) and
 *   `bad-request` (anything else about the request and not its lines): waiting alone will not help.
 */
export type RetryKind =
  | "unreachable"
  | "busy"
  | "unfinished"
  | "unauthorized"
  | "forbidden"
  | "not-found"
  | "bad-request";

export interface Retry {
  /** In rising order. */
  readonly indexes: readonly number[];
  readonly kind: RetryKind;
  /** A `ServerError` if there was a reply. */
  readonly cause: Error;
  /** From Retry-After. */
  readonly afterMillis?: number | undefined;
}

export interface RejectedRecord {
  readonly index: number;
  readonly reason: string;
}

/** What became of a batch. Every record that it does not name or count was accepted. */
export interface Delivery {
  readonly rejected: readonly RejectedRecord[];
  /** Refused by a server that says how many, but not which. */
  readonly rejectedUnnamed?: { readonly count: number; readonly reason: string } | undefined;
  readonly retry?: Retry | undefined;
}

/** Whether somebody has to change something before the records can be stored. */
export function isStop(kind: RetryKind): boolean {
  return kind !== "unreachable" && kind !== "busy" && kind !== "unfinished";
}

/** A reply that says no. */
export class ServerError extends Error {
  override readonly name = "ServerError";
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}
