// How a group's leader shares out partitions. The names and formats are those of other Kafka clients.
import { MemberAssignment, MemberMetadata } from "../../shared/kafka/library.js";
import { byTopic, partitionKey, type TopicPartition } from "../../shared/kafka/messages.js";

export const STRATEGIES = ["range", "roundrobin", "sticky"] as const;
export type Strategy = (typeof STRATEGIES)[number];

export interface GroupMember {
  readonly id: string;
  readonly topics: readonly string[];
  /** What it had before, as `partitionKey`s. Only "sticky" tells. */
  readonly owned: ReadonlySet<string>;
  readonly share: TopicPartition[];
}

/** An assignment without its leading version and trailing user data is how "sticky" lists what a member has. */
const [VERSION_BYTES, USER_DATA_BYTES] = [2, 4];

function encodeAssignment(share: readonly TopicPartition[], userData: Buffer): Buffer {
  const topics = byTopic(share, ({ partition }) => partition);
  const assignment = Object.fromEntries(topics.map(({ topic, partitions }) => [topic, partitions]));
  return MemberAssignment.encode({ version: 0, assignment, userData });
}

function userDataFor(strategy: Strategy, share: readonly TopicPartition[]): Buffer {
  const none = Buffer.alloc(0);
  return strategy === "sticky" ? encodeAssignment(share, none).subarray(VERSION_BYTES, -USER_DATA_BYTES) : none;
}

/** A Telegraf in the group sends the user data back at the next rebalance, and cannot lead if it is empty. */
export function encodeShare(strategy: Strategy, share: readonly TopicPartition[]): Buffer {
  return encodeAssignment(share, userDataFor(strategy, share));
}

export function decodeShare(bytes: Buffer | null): TopicPartition[] {
  const assignment = bytes === null ? {} : (MemberAssignment.decode(bytes)?.assignment ?? {});
  return Object.entries(assignment).flatMap(([topic, all]) => all.map((partition) => ({ topic, partition })));
}

export function encodeSubscription(
  strategy: Strategy,
  topics: readonly string[],
  owned: readonly TopicPartition[],
): Buffer {
  return MemberMetadata.encode({ version: 0, topics, userData: userDataFor(strategy, owned) });
}

export function decodeMember(strategy: Strategy, id: string, subscription: Buffer): GroupMember {
  const { topics, userData } = MemberMetadata.decode(subscription);
  const tells = strategy === "sticky" && userData !== null && userData.length > 0;
  const owned = tells
    ? decodeShare(Buffer.concat([Buffer.alloc(VERSION_BYTES), userData, Buffer.alloc(USER_DATA_BYTES)]))
    : [];
  return { id, topics, owned: new Set(owned.map(({ topic, partition }) => partitionKey(topic, partition))), share: [] };
}

/** Fills each member's `share`. `counts` has the number of partitions of each topic. */
export function assign(strategy: Strategy, members: readonly GroupMember[], counts: ReadonlyMap<string, number>): void {
  const sorted = members.toSorted((a, b) => (a.id < b.id ? -1 : 1));
  const total = [...counts.values()].reduce((sum, count) => sum + count, 0);
  const [quota, spare] = [Math.floor(total / members.length), total % members.length];
  let aboveQuota = 0;
  const open: { slot: TopicPartition; takers: GroupMember[] }[] = [];
  for (const topic of [...counts.keys()].sort()) {
    const [count, takers] = [counts.get(topic)!, sorted.filter(({ topics }) => topics.includes(topic))];
    for (let partition = 0; partition < count && takers.length > 0; partition++) {
      const slot = { topic, partition };
      const owner = takers.find(({ owned }) => owned.has(partitionKey(topic, partition)));
      const held = owner?.share.length ?? Infinity;
      if (strategy === "range") takers[Math.floor((partition * takers.length) / count)]!.share.push(slot);
      else if (held < quota || (held === quota && aboveQuota++ < spare)) owner!.share.push(slot);
      else open.push({ slot, takers });
    }
  }
  for (const { slot, takers } of open)
    takers.reduce((least, taker) => (taker.share.length < least.share.length ? taker : least)).share.push(slot);
}
