import { sleep } from "../../../plugin/clock.js";
import type { PluginContext } from "../../../plugin/context.js";
import { describeError } from "../../../plugin/errors.js";
import type { Cluster } from "../../shared/kafka/cluster.js";
import { brokerError } from "../../shared/kafka/library.js";
import {
  type BrokerAddress,
  byTopic,
  groupBy,
  type IncomingRecord,
  partitionKey,
} from "../../shared/kafka/messages.js";
import type { Cursor } from "./cursor.js";
import type { Options } from "./options.js";

const OFFSET_OUT_OF_RANGE = 1;
const STARTS = { oldest: -2, newest: -1 };
const MAX_FETCH_BYTES = 16 * 1024 * 1024;
const RETRY_MILLIS = { first: 250, longest: 10_000 };

export interface RecordSink {
  /** Undefined if another record can be taken now. Else it resolves when that may be so. */
  room(): Promise<void> | undefined;
  /** Settles the offset with the cursor once the record is delivered or rejected for good. */
  take(record: IncomingRecord, cursor: Cursor): void;
}

/** Reads partitions from their leaders into a sink. */
export class Fetcher {
  private readonly cluster: Cluster;
  private readonly options: Options;
  private readonly context: Pick<PluginContext, "clock" | "log">;
  private readonly sink: RecordSink;

  constructor(cluster: Cluster, options: Options, context: Pick<PluginContext, "clock" | "log">, sink: RecordSink) {
    this.cluster = cluster;
    this.options = options;
    this.context = context;
    this.sink = sink;
  }

  /** Takes no record once the signal has aborted, and never rejects. */
  async run(cursors: readonly Cursor[], signal: AbortSignal): Promise<void> {
    const { clock, log } = this.context;
    let wait = RETRY_MILLIS.first;
    while (cursors.length > 0 && !signal.aborted) {
      const [started, round] = [clock.millis(), new AbortController()];
      const endRound = (): void => {
        round.abort();
        this.cluster.interrupt("fetch");
      };
      signal.addEventListener("abort", endRound);
      const problem = await this.readAll(cursors, round.signal).catch((error: unknown) => error);
      if (signal.aborted) return;
      if (clock.millis() - started > RETRY_MILLIS.longest) wait = RETRY_MILLIS.first;
      log.warn(`Looking for the partitions' leaders again in ${wait / 1000}s: ${describeError(problem)}`);
      // The brokers that are well go on being read meanwhile.
      await sleep(clock, wait, signal);
      if (!signal.aborted) endRound();
      signal.removeEventListener("abort", endRound);
      wait = Math.min(2 * wait, RETRY_MILLIS.longest);
    }
  }

  /** Rejects at the first trouble with any partition. The others are read until the signal aborts. */
  private async readAll(cursors: readonly Cursor[], signal: AbortSignal): Promise<void> {
    const layouts = await this.cluster.layouts([...new Set(cursors.map(({ topic }) => topic))]);
    const byLeader = groupBy(cursors, ({ topic, partition }) => layouts.get(topic)?.leaders[partition]);
    await new Promise((resolve, reject) => {
      const readers = Array.from(byLeader, async ([leader, led]) => {
        if (leader === undefined) throw new Error(`partition ${led[0]!.partition} of "${led[0]!.topic}" has no leader`);
        const active = new Map(led.map((cursor) => [partitionKey(cursor.topic, cursor.partition), cursor]));
        while (!signal.aborted && active.size > 0) await this.fetch(leader, active, signal, reject);
      });
      Promise.all(readers).then(resolve, reject);
    });
  }

  private async fetch(
    leader: BrokerAddress,
    active: Map<string, Cursor>,
    signal: AbortSignal,
    report: (trouble: Error) => void,
  ): Promise<void> {
    const { consumer_fetch_default: maxBytes, consumer_fetch_min, consumer_fetch_max_wait } = this.options;
    await this.findStarts(leader, active);
    if (signal.aborted) return;
    const cursors = [...active.values()];
    // A reply is filled in the order of the request, so each partition takes a turn at being first.
    cursors.push(...cursors.splice(0, Math.floor(Math.random() * cursors.length)));
    const { responses } = await this.cluster.ask(leader, "fetch", "Fetch", {
      isolationLevel: 0,
      maxWaitTime: consumer_fetch_max_wait,
      minBytes: consumer_fetch_min,
      maxBytes: Math.max(MAX_FETCH_BYTES, maxBytes),
      topics: byTopic(cursors, ({ partition, next }) => ({ partition, fetchOffset: String(next), maxBytes })),
    });
    for (const { topicName, partitions } of responses) {
      for (const { partition, errorCode, messages } of partitions) {
        const key = partitionKey(topicName, partition);
        const cursor = active.get(key);
        if (cursor === undefined || signal.aborted) continue;
        if (errorCode === 0) await this.handOver(messages, cursor, signal);
        else if (errorCode === OFFSET_OUT_OF_RANGE) this.restart(cursor);
        else {
          active.delete(key);
          report(new Error(`cannot read partition ${partition} of "${topicName}"`, { cause: brokerError(errorCode) }));
        }
      }
    }
  }

  private restart(cursor: Cursor): void {
    const place = `Offset ${cursor.next} of ${partitionKey(cursor.topic, cursor.partition)}`;
    this.context.log.warn(`${place} is not on the broker, so reading goes on at the ${this.options.offset} message`);
    cursor.next = undefined;
  }

  private async findStarts(leader: BrokerAddress, active: ReadonlyMap<string, Cursor>): Promise<void> {
    const lost = [...active.values()].filter(({ next }) => next === undefined);
    if (lost.length === 0) return;
    const topics = byTopic(lost, ({ partition }) => ({ partition, timestamp: STARTS[this.options.offset] }));
    const { responses } = await this.cluster.ask(leader, "general", "ListOffsets", { isolationLevel: 0, topics });
    for (const { topic, partitions } of responses) {
      for (const { partition, offset } of partitions) {
        const cursor = active.get(partitionKey(topic, partition));
        if (cursor !== undefined) cursor.next ??= Number(offset);
      }
    }
  }

  private async handOver(records: readonly IncomingRecord[], cursor: Cursor, signal: AbortSignal): Promise<void> {
    for (const record of records) {
      const offset = Number(record.offset);
      // A batch comes whole, so it may start before the offset that was asked for.
      if (offset < cursor.next! || record.isControlRecord === true) continue;
      for (let wait = this.sink.room(); wait !== undefined && !signal.aborted; wait = this.sink.room()) await wait;
      if (signal.aborted) return;
      cursor.take(offset);
      this.sink.take(record, cursor);
    }
    // Compaction and transactions leave a batch with offsets that have no message.
    const batch = records.at(-1)?.batchContext;
    if (batch !== undefined)
      cursor.next = Math.max(cursor.next!, Number(batch.firstOffset) + batch.lastOffsetDelta + 1);
  }
}
