import type { Cluster } from "../../shared/kafka/cluster.js";
import { brokerErrorCode } from "../../shared/kafka/library.js";
import {
  type Api,
  type BrokerAddress,
  byTopic,
  partitionKey,
  type Requests,
  type TopicPartition,
} from "../../shared/kafka/messages.js";
import { assign, decodeMember, decodeShare, encodeShare, encodeSubscription, type Strategy } from "./assignment.js";
import { Cursor } from "./cursor.js";

const SESSION_MILLIS = 10_000;
const REBALANCE_MILLIS = 60_000;
const ILLEGAL_GENERATION = 22;
const UNKNOWN_MEMBER_ID = 25;
const REBALANCE_IN_PROGRESS = 27;
const MEMBER_ID_REQUIRED = 79;

/** Whether the group has moved on, which is routine: joining again mends it. */
export function callsForRejoin(error: unknown): boolean {
  const code = brokerErrorCode(error);
  return code === ILLEGAL_GENERATION || code === UNKNOWN_MEMBER_ID || code === REBALANCE_IN_PROGRESS;
}

/** This agent's dealings with the coordinator of its consumer group. */
export class Membership {
  cursors: readonly Cursor[] = [];
  private readonly cluster: Cluster;
  private readonly groupId: string;
  private readonly strategy: Strategy;
  /** The topics of all members, if this one shared them out, and else its own. */
  private watchedTopics: readonly string[] = [];
  private coordinator: BrokerAddress | undefined;
  private memberId = "";
  /** The generation that `cursors` belong to. */
  private generation = -1;

  constructor(cluster: Cluster, groupId: string, strategy: Strategy) {
    this.cluster = cluster;
    this.groupId = groupId;
    this.strategy = strategy;
  }

  /** Gives the partitions of each watched topic, as counted before they were shared out. */
  async join(topics: readonly string[]): Promise<Map<string, number>> {
    const { groupId, strategy } = this;
    ({ coordinator: this.coordinator } = await this.cluster.askAny("GroupCoordinator", {
      groupId,
      coordinatorType: 0,
    }));
    const { generationId, leaderId, memberId, members: subscriptions } = await this.enter(topics);
    this.memberId = memberId;
    const members = subscriptions.map((each) => decodeMember(strategy, each.memberId, each.memberMetadata));
    this.watchedTopics = [...new Set([...topics, ...members.flatMap((member) => member.topics)])];
    const counts = leaderId === memberId ? await this.countPartitions() : undefined;
    if (counts !== undefined) assign(strategy, members, counts);
    const groupAssignment = members.map(({ id, share }) => ({
      memberId: id,
      memberAssignment: encodeShare(strategy, share),
    }));
    const { memberAssignment } = await this.ask("SyncGroup", { groupId, memberId, generationId, groupAssignment });
    this.cursors = await this.cursorsFor(decodeShare(memberAssignment), generationId === this.generation + 1);
    this.generation = generationId;
    return counts ?? this.countPartitions();
  }

  async countPartitions(): Promise<Map<string, number>> {
    if (this.watchedTopics.length === 0) return new Map();
    const layouts = await this.cluster.layouts(this.watchedTopics);
    return new Map(Array.from(layouts, ([topic, { leaders }]) => [topic, leaders.length]));
  }

  async heartbeat(): Promise<void> {
    await this.ask("Heartbeat", this.standing);
  }

  async commit(): Promise<void> {
    const due = this.cursors.flatMap((cursor) => {
      const { topic, partition, committable: offset } = cursor;
      return offset === undefined || offset === cursor.committed ? [] : [{ topic, partition, offset, cursor }];
    });
    if (due.length === 0) return;
    const topics = byTopic(due, ({ partition, offset }) => ({ partition, offset: String(offset) }));
    await this.ask("OffsetCommit", { ...this.standing, topics });
    for (const { cursor, offset } of due) cursor.committed = offset;
  }

  /** Lets the others take over now, instead of when the session runs out. */
  async leave(): Promise<void> {
    if (this.memberId !== "") await this.ask("LeaveGroup", this.standing);
  }

  private get standing(): Requests["Heartbeat"]["request"] {
    return { groupId: this.groupId, memberId: this.memberId, groupGenerationId: this.generation };
  }

  private async enter(topics: readonly string[]): Promise<Requests["JoinGroup"]["reply"]> {
    const request = {
      groupId: this.groupId,
      sessionTimeout: SESSION_MILLIS,
      rebalanceTimeout: REBALANCE_MILLIS,
      protocolType: "consumer" as const,
      groupProtocols: [{ name: this.strategy, metadata: encodeSubscription(this.strategy, topics, this.cursors) }],
    };
    try {
      return await this.ask("JoinGroup", { ...request, memberId: this.memberId });
    } catch (error) {
      if (brokerErrorCode(error) !== MEMBER_ID_REQUIRED) throw error;
      this.memberId = (error as { memberId: string }).memberId;
      return this.ask("JoinGroup", { ...request, memberId: this.memberId });
    }
  }

  /** A partition that nobody else can have had meanwhile goes on where it was, and so repeats nothing. */
  private async cursorsFor(share: readonly TopicPartition[], isUnbroken: boolean): Promise<Cursor[]> {
    if (share.length === 0) return [];
    const kept = new Map(
      isUnbroken ? this.cursors.map((each) => [partitionKey(each.topic, each.partition), each]) : [],
    );
    const topics = byTopic(share, ({ partition }) => ({ partition }));
    const { responses } = await this.ask("OffsetFetch", { groupId: this.groupId, topics });
    return responses.flatMap(({ topic, partitions }) =>
      partitions.map(({ partition, offset }) => {
        const committed = Number(offset) < 0 ? undefined : Number(offset);
        return kept.get(partitionKey(topic, partition)) ?? new Cursor({ topic, partition }, committed);
      }),
    );
  }

  private async ask<A extends Api>(api: A, parameters: Requests[A]["request"]): Promise<Requests[A]["reply"]> {
    try {
      return await this.cluster.ask(this.coordinator!, "group", api, parameters);
    } catch (error) {
      if (brokerErrorCode(error) === UNKNOWN_MEMBER_ID) this.memberId = "";
      throw error;
    }
  }
}
