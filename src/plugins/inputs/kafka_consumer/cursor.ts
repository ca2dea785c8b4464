import type { TopicPartition } from "../../shared/kafka/messages.js";

/** How far one partition has been read, and how far it may be committed. */
export class Cursor implements TopicPartition {
  readonly topic: string;
  readonly partition: number;
  /** The offset to fetch. Undefined until the broker has said where to start. */
  next: number | undefined;
  committed: number | undefined;
  /** Read, but neither delivered nor rejected yet. A Set keeps them in the order of reading. */
  private readonly unsettled = new Set<number>();

  constructor({ topic, partition }: TopicPartition, committed: number | undefined) {
    this.topic = topic;
    this.partition = partition;
    this.next = this.committed = committed;
  }

  /** Everything before this offset is settled. */
  get committable(): number | undefined {
    return this.unsettled.values().next().value ?? this.next;
  }

  get isSettled(): boolean {
    return this.unsettled.size === 0;
  }

  take(offset: number): void {
    this.unsettled.add(offset);
    this.next = offset + 1;
  }

  settle(offset: number): void {
    this.unsettled.delete(offset);
  }
}
