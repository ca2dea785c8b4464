import type { TopicLayout } from "../../shared/kafka/cluster.js";
import type { Parcel } from "./records.js";

/** The record batch's own header. */
const BATCH_OVERHEAD = 61;

/** FNV-1a, folded as Telegraf's library does it, so that a key stays on its partition after a switch. */
export function partitionOfKey(key: string, count: number): number {
  let hash = 0x811c9dc5 | 0;
  for (const byte of Buffer.from(key)) hash = Math.imul(hash ^ byte, 0x01000193);
  return Math.abs(hash % count);
}

/** Messages without a key go in turn to the partitions that have a leader. */
export function partitioner({ leaders }: TopicLayout): (parcel: Parcel) => number {
  const led = leaders.flatMap((leader, partition) => (leader === undefined ? [] : [partition]));
  let turn = Math.floor(Math.random() * led.length);
  return ({ key }) => (key === null ? (led[turn++ % led.length] ?? 0) : partitionOfKey(key, leaders.length));
}

export function splitIntoBatches(parcels: readonly Parcel[], maxBytes: number): Parcel[][] {
  const batches: Parcel[][] = [];
  let size = Infinity;
  for (const parcel of parcels) {
    if (size + parcel.size > maxBytes) {
      batches.push([]);
      size = BATCH_OVERHEAD;
    }
    batches.at(-1)!.push(parcel);
    size += parcel.size;
  }
  return batches;
}
