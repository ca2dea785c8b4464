import { type Clock, sleep } from "../../../plugin/clock.js";
import type { Rejection } from "../../../plugin/contracts.js";
import type { Cluster, TopicLayout } from "../../shared/kafka/cluster.js";
import { brokerError, brokerErrorCode } from "../../shared/kafka/library.js";
import {
  type BrokerAddress,
  byTopic,
  groupBy,
  partitionKey,
  type ProducerIdentity,
  type TopicPartition,
} from "../../shared/kafka/messages.js";
import type { Options } from "./options.js";
import { partitioner, splitIntoBatches } from "./partitioning.js";
import type { Parcel } from "./records.js";

const RETRY_MILLIS = 100;
const REPLICATION_TIMEOUT_MILLIS = 10_000;
/** What is known of topics is forgotten after this long, which finds new partitions and bounds the memory. */
const LAYOUT_MILLIS = 600_000;
const MAX_SEQUENCES = 100_000;
const DUPLICATE_SEQUENCE_NUMBER = 46;
/** Too large (10, 18), a time out of range (32), or invalid, as without a key in a compacted topic (87). */
const FAULTS_OF_A_RECORD: readonly unknown[] = [10, 18, 32, 87];

/** The batches for one partition. They are sent one at a time, which keeps their order. */
interface Queue extends TopicPartition {
  readonly batches: Parcel[][];
  failures: number;
}

export interface Report {
  readonly rejected: Rejection[];
  readonly kept: number[];
  cause?: Error;
}

export class Producer {
  private readonly cluster: Cluster;
  private readonly options: Options;
  private readonly clock: Clock;
  private readonly layouts = new Map<string, TopicLayout>();
  private layoutsSince = 0;
  private identity: ProducerIdentity | undefined;
  private readonly sequences = new Map<string, number>();

  constructor(cluster: Cluster, options: Options, clock: Clock) {
    this.cluster = cluster;
    this.options = options;
    this.clock = clock;
  }

  /** Resolves once each parcel is confirmed, or named in the report. If it throws, nothing was sent. */
  async send(parcels: readonly Parcel[], signal: AbortSignal): Promise<Report> {
    const report: Report = { rejected: [], kept: [] };
    let queues = await this.sort(parcels, report);
    if (this.options.idempotent_writes && this.identity === undefined) {
      this.identity = await this.cluster.askAny("InitProducerId", {
        transactionalId: null,
        transactionTimeout: 60_000,
      });
      this.sequences.clear();
    }
    while (queues.length > 0) {
      const byLeader = groupBy(queues, ({ topic, partition }) => this.layouts.get(topic)?.leaders[partition]);
      await Promise.all(Array.from(byLeader, ([leader, group]) => this.sendHeads(leader, group, report)));
      queues = queues.filter(({ batches }) => batches.length > 0);
      const failing = queues.filter(({ failures }) => failures > 0).map(({ topic }) => topic);
      if (failing.length === 0) continue;
      await sleep(this.clock, RETRY_MILLIS, signal);
      // If this fails, so does the next try, which reports why.
      await this.learn([...new Set(failing)]).catch(() => {});
    }
    if (report.kept.length > 0) this.layouts.clear();
    // The broker may hold a batch that was given up, and would take other data under its numbers for a repeat.
    if (report.kept.length > 0 || this.sequences.size > MAX_SEQUENCES) this.identity = undefined;
    return report;
  }

  private async learn(topics: readonly string[]): Promise<void> {
    if (topics.length === 0) return;
    for (const [topic, layout] of await this.cluster.layouts(topics, true)) this.layouts.set(topic, layout);
  }

  private async sort(parcels: readonly Parcel[], report: Report): Promise<Queue[]> {
    if (Math.abs(this.clock.millis() - this.layoutsSince) > LAYOUT_MILLIS) {
      this.layouts.clear();
      this.layoutsSince = this.clock.millis();
    }
    const topics = groupBy(parcels, ({ topic }) => topic);
    await this.learn([...topics.keys()].filter((topic) => !this.layouts.has(topic)));
    return [...topics].flatMap(([topic, group]) => {
      const layout = this.layouts.get(topic);
      if (layout === undefined || layout.leaders.length === 0) {
        keep(report, group, new Error(`the topic "${topic}" cannot be used`, { cause: layout?.error }));
        return [];
      }
      return Array.from(groupBy(group, partitioner(layout)), ([partition, some]) => {
        return { topic, partition, batches: splitIntoBatches(some, this.options.max_message_bytes), failures: 0 };
      });
    });
  }

  private async sendHeads(leader: BrokerAddress | undefined, queues: readonly Queue[], report: Report): Promise<void> {
    let errorOf: (queue: Queue) => unknown;
    try {
      if (leader === undefined) throw new Error("it has no leader");
      errorOf = await this.produce(leader, queues);
    } catch (error) {
      errorOf = () => error;
    }
    for (const queue of queues) this.advance(queue, errorOf(queue), report);
  }

  /** Gives each queue's error, if it has one. */
  private async produce(leader: BrokerAddress, queues: readonly Queue[]): Promise<(queue: Queue) => unknown> {
    const reply = await this.cluster.ask(leader, "general", "Produce", {
      ...this.identity,
      acks: this.options.required_acks,
      timeout: REPLICATION_TIMEOUT_MILLIS,
      compression: this.options.compression_codec,
      topicData: byTopic(queues, ({ topic, partition, batches }) => ({
        partition,
        firstSequence: this.identity === undefined ? -1 : (this.sequences.get(partitionKey(topic, partition)) ?? 0),
        messages: batches[0]!,
      })),
    });
    if (reply === undefined) return () => undefined;
    const codes = new Map<string, number>();
    for (const { topicName, partitions } of reply.topics)
      for (const { partition, errorCode } of partitions) codes.set(partitionKey(topicName, partition), errorCode);
    return ({ topic, partition }) => {
      const code = codes.get(partitionKey(topic, partition)) ?? -1;
      return code === 0 || code === DUPLICATE_SEQUENCE_NUMBER ? undefined : brokerError(code);
    };
  }

  private advance(queue: Queue, error: unknown, report: Report): void {
    const { topic, partition, batches } = queue;
    const batch = batches.shift()!;
    if (error === undefined) {
      queue.failures = 0;
      const key = partitionKey(topic, partition);
      if (this.identity !== undefined)
        this.sequences.set(key, ((this.sequences.get(key) ?? 0) + batch.length) % 2 ** 31);
    } else if (FAULTS_OF_A_RECORD.includes(brokerErrorCode(error))) {
      const half = batch.length >> 1;
      if (half > 0) batches.unshift(batch.slice(0, half), batch.slice(half));
      else
        report.rejected.push({ index: batch[0]!.index, reason: `"${topic}" refused it: ${(error as Error).message}` });
    } else if (++queue.failures <= this.options.max_retry) {
      batches.unshift(batch);
    } else {
      const cause = new Error(`could not write to partition ${partition} of "${topic}"`, { cause: error });
      keep(report, [batch, ...batches.splice(0)].flat(), cause);
    }
  }
}

function keep(report: Report, parcels: readonly Parcel[], cause: Error): void {
  for (const { index } of parcels) report.kept.push(index);
  report.cause ??= cause;
}
