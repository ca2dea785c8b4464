import { recordsFrom } from "../../../client/transport/batch.js";
import { TimeoutError } from "../../../client/transport/deadline.js";
import type { Delivery } from "../../../client/transport/delivery.js";
import { ByteWriter } from "../../../line-protocol/byte-writer.js";
import type { Metric } from "../../../metric/metric.js";
import type { Clock } from "../../../plugin/clock.js";
import type { Rejection, WriteResult } from "../../../plugin/contracts.js";
import { describeError } from "../../../plugin/errors.js";
import { Allowance, type RateLimit } from "./rate-limit.js";
import type { Destination, Group, Router } from "./routing.js";
import type { Server } from "./server.js";

/** Destinations whose Retry-After is remembered. Past this the oldest is asked again early. */
const MAX_HOLDS = 1000;
/** One time-out may be a slow bucket. The next is taken for a server that hangs. */
const TIMEOUTS_UNTIL_DOWN = 2;

/** Metrics that one server did not take, and why. */
export interface Setback {
  readonly indexes: readonly number[];
  readonly cause: unknown;
  readonly afterMillis?: number | undefined;
  /** Other metrics may fare better. */
  readonly isolated: boolean;
  /** Set if the cause concerns one destination of several. */
  readonly destination?: Destination | undefined;
}

/** One batch on its way through the servers. */
export interface Attempt {
  readonly metrics: readonly Metric[];
  readonly signal: AbortSignal;
  readonly rejected: Rejection[];
  rejectedUnnamed?: WriteResult["rejectedUnnamed"];
}

export interface SenderSettings {
  readonly router: Router;
  readonly concurrency?: number;
  readonly rateLimit?: RateLimit | undefined;
}

/** What one server has made of a batch so far. */
interface Round {
  readonly attempt: Attempt;
  readonly setbacks: Setback[];
  timeouts: number;
  /** Set once the remaining groups are not worth sending. */
  halt?: Omit<Setback, "indexes">;
}

/** Encodes metrics for one server and sends them, a request for each destination. */
export class Sender {
  readonly server: Server;
  private readonly router: Router;
  private readonly concurrency: number;
  private readonly clock: Clock;
  private readonly allowance: Allowance | undefined;
  private readonly writers: ByteWriter[] = [];
  private readonly holds = new Map<string, { until: number; cause: unknown }>();

  constructor(server: Server, { router, concurrency = 1, rateLimit }: SenderSettings, clock: Clock) {
    this.server = server;
    this.router = router;
    this.concurrency = Math.max(1, concurrency);
    this.clock = clock;
    this.allowance = rateLimit === undefined ? undefined : new Allowance(rateLimit);
  }

  /** Notes rejections in the attempt, and gives what has to be sent again. */
  async send(attempt: Attempt, indexes: number[]): Promise<Setback[]> {
    const size = Math.ceil(indexes.length / this.concurrency);
    const groups = this.router.group(attempt.metrics, indexes).flatMap((group) => cut(group, size));
    const round: Round = { attempt, setbacks: [], timeouts: 0 };
    const queue = groups.values();
    const work = async (_: unknown, worker: number): Promise<void> => {
      const out = (this.writers[worker] ??= new ByteWriter());
      for (const group of queue) await this.sendGroup(group, out, round);
    };
    await Promise.all(Array.from({ length: Math.min(this.concurrency, groups.length) }, work));
    return round.setbacks;
  }

  private async sendGroup(group: Group, out: ByteWriter, round: Round): Promise<void> {
    const obstacle = round.halt ?? this.holdOn(group.destination);
    if (obstacle !== undefined) return void round.setbacks.push({ ...obstacle, indexes: group.indexes });
    const { ends, indexes } = this.encode(group, out, round);
    if (ends.length === 0) return;
    const batch = { bytes: out.bytes, ends };
    const delivery = await this.server.deliver(batch, group.destination, round.attempt.signal).catch(
      // Such as a secret store that is down. Groups that were already written must not be sent again.
      (error: Error): Delivery => ({
        rejected: [],
        retry: { indexes: recordsFrom(batch), kind: "unreachable", cause: error },
      }),
    );
    this.record(delivery, indexes, group.destination, round);
  }

  /** Gives each record's end, and its metric's position in the batch. */
  private encode(group: Group, out: ByteWriter, round: Round): { ends: number[]; indexes: number[] } {
    const { metrics, rejected } = round.attempt;
    const { router, allowance, server } = this;
    const now = this.clock.millis();
    const ends: number[] = [];
    const indexes: number[] = [];
    out.length = 0;
    for (let i = 0; i < group.indexes.length; i++) {
      const index = group.indexes[i]!;
      const start = out.length;
      try {
        server.encoder.encode(router.asWritten(metrics[index]!), out);
        if (allowance !== undefined && !fits(out.length - start, allowance, now)) {
          const cause = new Error(`the rate limit of ${allowance.limit.bytes} bytes is used up for this period`);
          round.halt = { cause, afterMillis: allowance.millisUntilRenewal(now), isolated: false };
          round.setbacks.push({ ...round.halt, indexes: group.indexes.slice(i) });
          break;
        }
      } catch (error) {
        out.length = start;
        rejected.push({ index, reason: describeError(error) });
        continue;
      }
      ends.push(out.length);
      indexes.push(index);
    }
    return { ends, indexes };
  }

  private record(
    { rejected, rejectedUnnamed, retry }: Delivery,
    indexes: number[],
    destination: Destination,
    round: Round,
  ): void {
    const { attempt } = round;
    for (const { index, reason } of rejected) attempt.rejected.push({ index: indexes[index]!, reason });
    if (rejectedUnnamed !== undefined) {
      const count = rejectedUnnamed.count + (attempt.rejectedUnnamed?.count ?? 0);
      attempt.rejectedUnnamed = { count, reason: rejectedUnnamed.reason };
    }
    if (retry === undefined) return;
    const { kind, cause, afterMillis } = retry;
    const isDown =
      kind === "unreachable" && (!(cause instanceof TimeoutError) || ++round.timeouts >= TIMEOUTS_UNTIL_DOWN);
    const scope = isDown ? { isolated: false } : this.scopeOf(destination);
    const why = { cause, afterMillis, ...scope, isolated: scope.isolated || kind === "unfinished" };
    round.setbacks.push({ ...why, indexes: retry.indexes.map((record) => indexes[record]!) });
    if (isDown) round.halt = why;
    if (afterMillis !== undefined) this.hold(destination, afterMillis, cause);
  }

  private scopeOf(destination: Destination): Pick<Setback, "isolated" | "destination"> {
    return this.router.usesTags ? { isolated: true, destination } : { isolated: false };
  }

  private hold({ key }: Destination, millis: number, cause: unknown): void {
    this.holds.set(key, { until: this.clock.millis() + millis, cause });
    if (this.holds.size > MAX_HOLDS) this.holds.delete(this.holds.keys().next().value!);
  }

  /** Later batches, and batches that another URL turned down, must respect a Retry-After too. */
  private holdOn(destination: Destination): Omit<Setback, "indexes"> | undefined {
    const hold = this.holds.get(destination.key);
    if (hold === undefined) return undefined;
    const afterMillis = hold.until - this.clock.millis();
    if (afterMillis > 0) return { cause: hold.cause, afterMillis, ...this.scopeOf(destination) };
    this.holds.delete(destination.key);
    return undefined;
  }
}

function fits(bytes: number, allowance: Allowance, now: number): boolean {
  if (bytes > allowance.limit.bytes) throw new Error(`a metric of ${bytes} bytes can never pass the rate limit`);
  return allowance.take(bytes, now);
}

function cut(group: Group, size: number): Group[] {
  const { destination, indexes } = group;
  if (indexes.length <= size) return [group];
  const count = Math.ceil(indexes.length / size);
  return Array.from({ length: count }, (_, i) => ({ destination, indexes: indexes.slice(i * size, (i + 1) * size) }));
}
