import { bytesOf, type EncodedBatch, recordsFrom, recordStart } from "../transport/batch.js";
import { asError } from "../transport/deadline.js";
import { type Delivery, type RejectedRecord, type Retry, ServerError } from "../transport/delivery.js";
import { gzipLines } from "../transport/gzip.js";
import type { HttpReply } from "../transport/http-response.js";
import type { HttpRequest } from "../transport/http.js";
import { findCulprits } from "./blame.js";
import type { Dialect } from "./dialect.js";
import { describeReply, excerpt, judgeStatus, readRefusal, retryAfterMillis } from "./replies.js";
import { LINE_PROTOCOL_TYPE } from "./write-request.js";

/** Enough to single out about 15 unnamed bad lines in 1,000. Whatever is left comes back as `unfinished`. */
export const MAX_REQUESTS_PER_BATCH = 200;
/** Servers quote every bad line, so a refusal can be as long as its batch. */
const MAX_REPLY_BYTES = 8 * 1024 * 1024;

export interface HttpWrite extends Omit<HttpRequest, "method" | "body"> {
  readonly dialect: Dialect;
  /** An `HttpTransport`, or something that stands on one. */
  readonly http: { send(request: HttpRequest, maxBodyBytes?: number): Promise<HttpReply> };
  readonly gzip?: boolean | undefined;
  /** Told the size of each body as it goes on the wire. */
  readonly onSend?: ((bytes: number) => void) | undefined;
}

/**
 * Posts a batch to `write.url` (see `writeUrl`) until each record is accepted, rejected or due for a
 * retry: it takes out the lines that a refusal names, and halves a batch that is too large or whose
 * bad lines are not named. It never rejects and never waits to retry. The bytes are free again afterwards.
 */
export async function deliver(batch: EncodedBatch, write: HttpWrite): Promise<Delivery> {
  if (batch.ends.length === 0) return { rejected: [] };
  // Nearly every batch is taken whole, and then needs no list of its records.
  const first = await post(batch.bytes.subarray(0, recordStart(batch, batch.ends.length)), write).catch(asError);
  if (isSuccess(first)) return { rejected: [] };
  const ledger = new Ledger(batch, write.dialect);
  ledger.settle(recordsFrom(batch), first);
  for (let requests = 1; ledger.pending.length > 0; requests++) {
    if (requests === MAX_REQUESTS_PER_BATCH) {
      const cause = new Error(`the server refused so many lines that ${requests} requests did not find them all`);
      ledger.postpone([], { kind: "unfinished", cause });
      break;
    }
    const records = ledger.pending.pop()!;
    const outcome = await post(bytesOf(batch, records), write).catch(asError);
    if (!isSuccess(outcome)) ledger.settle(records, outcome);
  }
  return ledger.delivery();
}

function isSuccess(outcome: HttpReply | Error): boolean {
  return !(outcome instanceof Error) && outcome.status >= 200 && outcome.status < 300;
}

async function post(lines: Buffer, write: HttpWrite): Promise<HttpReply> {
  const { http, url, socketPath, timeoutMillis, signal, gzip = false } = write;
  const body = gzip ? await gzipLines(lines) : lines;
  const headers = { "content-type": LINE_PROTOCOL_TYPE, ...write.headers, ...(gzip && { "content-encoding": "gzip" }) };
  write.onSend?.(body.length);
  return http.send({ method: "POST", url, socketPath, headers, body, timeoutMillis, signal }, MAX_REPLY_BYTES);
}

/** Keeps track of each record while a batch is taken apart. */
class Ledger {
  /** Groups still to send, the earliest records last, so that the server sees them in order. */
  pending: number[][] = [];
  private readonly batch: EncodedBatch;
  private readonly dialect: Dialect;
  private readonly rejected: RejectedRecord[] = [];
  private rejectedUnnamed: Delivery["rejectedUnnamed"];
  private retry: Retry | undefined;

  constructor(batch: EncodedBatch, dialect: Dialect) {
    this.batch = batch;
    this.dialect = dialect;
  }

  settle(records: number[], reply: HttpReply | Error): void {
    if (reply instanceof Error) return this.postpone(records, { kind: "unreachable", cause: reply });
    const refusal = readRefusal(reply);
    const verdict = this.dialect.judge(refusal) ?? judgeStatus(refusal);
    const summary = describeReply(reply, refusal.message);
    if (verdict.kind === "stored") return;
    if (verdict.kind === "refused") return this.rejectAll(records, summary);
    if (verdict.kind === "retry") {
      const cause = new ServerError(reply.status, summary);
      return this.postpone(records, { kind: verdict.why, cause, afterMillis: retryAfterMillis(reply) });
    }
    const { reasons, unmatched } = findCulprits(this.batch, records, verdict.blame, refusal.message);
    for (const [index, reason] of reasons) this.rejected.push({ index, reason: excerpt(reason) || summary });
    const others = records.filter((record) => !reasons.has(record));
    if (verdict.kind === "partial") {
      // A partial write that names nothing and counts nothing still lost something.
      this.rejectSome(others, Math.max(verdict.dropped + unmatched, reasons.size === 0 ? 1 : 0), summary);
    } else if (reasons.size === 0) this.halve(records, summary);
    else if (others.length > 0) this.pending.push(others);
  }

  /** Gives up on these records and all that are pending, for now. */
  postpone(records: number[], why: Omit<Retry, "indexes">): void {
    this.retry = { ...why, indexes: [records, ...this.pending.toReversed()].flat() };
    this.pending = [];
  }

  delivery(): Delivery {
    const { rejected, rejectedUnnamed, retry } = this;
    return { rejected: rejected.sort((a, b) => a.index - b.index), rejectedUnnamed, retry };
  }

  private halve(records: number[], reason: string): void {
    if (records.length === 1) return this.rejectAll(records, reason);
    const middle = records.length >> 1;
    this.pending.push(records.slice(middle), records.slice(0, middle));
  }

  private rejectAll(records: readonly number[], reason: string): void {
    for (const index of records) this.rejected.push({ index, reason });
  }

  private rejectSome(records: readonly number[], count: number, reason: string): void {
    if (count === 0) return;
    if (count >= records.length) return this.rejectAll(records, reason);
    const earlier = this.rejectedUnnamed;
    this.rejectedUnnamed = { count: count + (earlier?.count ?? 0), reason: earlier?.reason ?? reason };
  }
}
