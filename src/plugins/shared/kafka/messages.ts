// The requests that Tickwire makes of a broker, and the parts of the replies that it reads. Int64s arrive as text.

export interface ByTopic<P> {
  readonly topic: string;
  readonly partitions: readonly P[];
}

export interface PartitionReply {
  readonly partition: number;
  readonly errorCode: number;
}

export interface BrokerAddress {
  readonly host: string;
  readonly port: number;
}

export interface OutgoingRecord {
  readonly key: string | null;
  readonly value: Buffer;
  readonly headers: Readonly<Record<string, string>>;
  /** From `recordTimestamp`. */
  readonly timestamp: string;
}

export interface IncomingRecord {
  readonly offset: string;
  readonly timestamp?: string;
  readonly value: Buffer | null;
  /** A list if the name is repeated. */
  readonly headers?: Readonly<Record<string, Buffer | null | readonly (Buffer | null)[]>>;
  readonly isControlRecord?: boolean;
  /** Absent in the formats before Kafka 0.11. */
  readonly batchContext?: {
    readonly firstOffset: string;
    readonly lastOffsetDelta: number;
    readonly maxTimestamp: string;
  };
}

export interface ProducerIdentity {
  readonly producerId: string;
  readonly producerEpoch: number;
}

interface Member {
  readonly groupId: string;
  readonly memberId: string;
}

interface Exchange<Request, Reply = object> {
  request: Request;
  reply: Reply;
}

export interface Requests {
  ApiVersions: Exchange<object, { apiVersions: { apiKey: number; minVersion: number; maxVersion: number }[] }>;
  /** No topics means all. */
  Metadata: Exchange<
    { topics: readonly string[]; allowAutoTopicCreation: boolean },
    {
      brokers: (BrokerAddress & { nodeId: number })[];
      topicMetadata: {
        topic: string;
        topicErrorCode: number;
        partitionMetadata: { partitionId: number; leader: number }[];
      }[];
    }
  >;
  InitProducerId: Exchange<{ transactionalId: null; transactionTimeout: number }, ProducerIdentity>;
  /** With `acks` 0 there is no reply. */
  Produce: Exchange<
    Partial<ProducerIdentity> & {
      acks: number;
      timeout: number;
      compression: number;
      topicData: ByTopic<{ partition: number; firstSequence: number; messages: readonly OutgoingRecord[] }>[];
    },
    { topics: { topicName: string; partitions: PartitionReply[] }[] } | undefined
  >;
  Fetch: Exchange<
    {
      isolationLevel: 0;
      maxWaitTime: number;
      minBytes: number;
      maxBytes: number;
      topics: ByTopic<{ partition: number; fetchOffset: string; maxBytes: number }>[];
    },
    { responses: { topicName: string; partitions: (PartitionReply & { messages: IncomingRecord[] })[] }[] }
  >;
  ListOffsets: Exchange<
    { isolationLevel: 0; topics: ByTopic<{ partition: number; timestamp: number }>[] },
    { responses: ByTopic<{ partition: number; offset: string }>[] }
  >;
  GroupCoordinator: Exchange<{ groupId: string; coordinatorType: 0 }, { coordinator: BrokerAddress }>;
  JoinGroup: Exchange<
    Member & {
      sessionTimeout: number;
      rebalanceTimeout: number;
      protocolType: "consumer";
      groupProtocols: { name: string; metadata: Buffer }[];
    },
    {
      generationId: number;
      leaderId: string;
      memberId: string;
      members: { memberId: string; memberMetadata: Buffer }[];
    }
  >;
  SyncGroup: Exchange<
    Member & { generationId: number; groupAssignment: { memberId: string; memberAssignment: Buffer }[] },
    { memberAssignment: Buffer | null }
  >;
  Heartbeat: Exchange<Member & { groupGenerationId: number }>;
  LeaveGroup: Exchange<Member>;
  OffsetFetch: Exchange<
    { groupId: string; topics: ByTopic<{ partition: number }>[] },
    { responses: ByTopic<{ partition: number; offset: string }>[] }
  >;
  OffsetCommit: Exchange<
    Member & { groupGenerationId: number; topics: ByTopic<{ partition: number; offset: string }>[] }
  >;
}

export type Api = keyof Requests;

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.get(key)?.push(item) === undefined) groups.set(key, [item]);
  }
  return groups;
}

export function byTopic<T extends TopicPartition, P>(items: Iterable<T>, describe: (item: T) => P): ByTopic<P>[] {
  const groups = groupBy(items, ({ topic }) => topic);
  return Array.from(groups, ([topic, group]) => ({ topic, partitions: group.map(describe) }));
}

/** No topic's name has a slash. */
export function partitionKey(topic: string, partition: number): string {
  return `${topic}/${partition}`;
}

export function isTopicName(name: string): boolean {
  return /^(?!\.\.?$)[\w.-]{1,249}$/.test(name);
}
