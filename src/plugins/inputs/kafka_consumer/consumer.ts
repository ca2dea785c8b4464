import { isDeepStrictEqual } from "node:util";
import { sleep } from "../../../plugin/clock.js";
import type { InputContext } from "../../../plugin/contracts.js";
import { describeError } from "../../../plugin/errors.js";
import type { Cluster } from "../../shared/kafka/cluster.js";
import { brokerErrorCode } from "../../shared/kafka/library.js";
import { partitionKey } from "../../shared/kafka/messages.js";
import { Fetcher, type RecordSink } from "./fetcher.js";
import { callsForRejoin, Membership } from "./membership.js";
import type { Options } from "./options.js";

/** Between heartbeats, and between commits. */
const TICK_MILLIS = 1000;
const TOPIC_CHECK_TICKS = 10;
/** How long a rebalance waits for the messages in flight, which their partition's next owner would read again. */
const HANDOVER_MILLIS = 3000;
const HANDOVER_POLL_MILLIS = 25;
const FAREWELL_MILLIS = 5000;
/** The coordinator is loading, being created, or has moved. */
const COORDINATOR_NOT_READY: readonly unknown[] = [14, 15, 16];
const MAX_JOIN_FAILURES = 10;

/** Reads as a member of a consumer group, through any number of rebalances, until it is closed or cut off. */
export class GroupConsumer {
  private readonly cluster: Cluster;
  private readonly options: Options;
  private readonly context: InputContext;
  private readonly membership: Membership;
  private readonly fetcher: Fetcher;
  private readonly closing = new AbortController();
  private reading = new AbortController();
  private isStopped = false;
  private isJoining = false;

  constructor(cluster: Cluster, options: Options, context: InputContext, sink: RecordSink) {
    this.cluster = cluster;
    this.options = options;
    this.context = context;
    this.membership = new Membership(cluster, options.consumer_group, options.balance_strategy);
    this.fetcher = new Fetcher(cluster, options, context, sink);
  }

  /** Resolves once a broker has answered. */
  connect(): Promise<void> {
    return this.cluster.connect();
  }

  /** Joins the group and reads, in the background. */
  start(): void {
    this.run().catch((error: unknown) => {
      if (!this.isStopped) this.context.reconnect(error);
    });
  }

  /** Reads no more, but stays in the group so that it can still commit. */
  stop(): void {
    this.isStopped = true;
    this.reading.abort();
  }

  async close(): Promise<void> {
    const { membership, cluster, context } = this;
    this.closing.abort();
    const cancel = context.clock.after(FAREWELL_MILLIS, () => cluster.close());
    try {
      // The coordinator holds back its answer to a join, and with it whatever else is sent that way.
      if (this.isJoining) cluster.interrupt("group");
      else await membership.commit();
    } catch (error) {
      context.log.warn(
        `The last offsets were not committed, so some messages will come again: ${describeError(error)}`,
      );
    }
    await membership.leave().catch(() => {});
    cancel();
    cluster.close();
  }

  /** Lets the brokers create the named topics, if they are set up to, and reports those that cannot be read. */
  private async announceTopics(): Promise<void> {
    if (this.options.topics.length === 0) return;
    for (const [topic, { error }] of await this.cluster.layouts(this.options.topics, true))
      if (error !== undefined) this.context.log.warn(`Waiting for the topic "${topic}": ${error.message}`);
  }

  private async wantedTopics(): Promise<string[]> {
    const { topics, topic_regexps: patterns } = this.options;
    const existing = patterns.length === 0 ? [] : [...(await this.cluster.layouts([])).keys()];
    const matching = existing.filter((topic) => patterns.some((pattern) => pattern.test(topic)));
    return [...new Set([...topics, ...matching])].sort();
  }

  private async run(): Promise<void> {
    const { clock, log } = this.context;
    await this.announceTopics();
    for (let failures = 0; !this.isStopped;) {
      try {
        const topics = await this.wantedTopics();
        if (this.isStopped) return;
        this.isJoining = true;
        const counts = await this.membership.join(topics).finally(() => (this.isJoining = false));
        failures = 0;
        await this.serve(topics, counts);
      } catch (error) {
        const isRoutine = callsForRejoin(error) || COORDINATOR_NOT_READY.includes(brokerErrorCode(error));
        if (!isRoutine || ++failures > MAX_JOIN_FAILURES)
          throw new Error(`the group "${this.options.consumer_group}" cannot be used`, { cause: error });
        log.debug(`Joining the group again: ${describeError(error)}`);
        await sleep(clock, (failures - 1) * TICK_MILLIS, this.closing.signal);
      }
    }
  }

  /** Reads this generation's partitions, until the group or the topics change. */
  private async serve(topics: readonly string[], counts: ReadonlyMap<string, number>): Promise<void> {
    if (this.isStopped) return;
    const { membership, context, closing } = this;
    const share = membership.cursors.map(({ topic, partition }) => partitionKey(topic, partition));
    context.log.info(
      `Joined the group "${this.options.consumer_group}", and reads ${share.join(", ") || "no partition"}`,
    );
    this.reading = new AbortController();
    void this.fetcher.run(membership.cursors, this.reading.signal);
    try {
      for (let ticks = 1; ; ticks++) {
        await sleep(context.clock, TICK_MILLIS, closing.signal);
        if (closing.signal.aborted) return;
        await membership.commit();
        await membership.heartbeat();
        if (ticks % TOPIC_CHECK_TICKS !== 0 || this.isStopped) continue;
        const now = [await this.wantedTopics(), await membership.countPartitions()];
        if (!isDeepStrictEqual(now, [topics, counts])) return;
      }
    } finally {
      this.reading.abort();
      await this.handOver();
    }
  }

  private async handOver(): Promise<void> {
    const { membership, context, closing } = this;
    const isBusy = (): boolean => !closing.signal.aborted && !membership.cursors.every(({ isSettled }) => isSettled);
    if (isBusy()) context.requestFlush();
    for (let waited = 0; waited < HANDOVER_MILLIS && isBusy(); waited += HANDOVER_POLL_MILLIS)
      await sleep(context.clock, HANDOVER_POLL_MILLIS, closing.signal);
    if (closing.signal.aborted) return;
    await membership.commit().catch((error: unknown) => {
      context.log.debug(`No offsets were committed before the rebalance: ${describeError(error)}`);
    });
  }
}
