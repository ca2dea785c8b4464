import { Doorkeeper } from "../metric/doorkeeper.js";
import type { Layout } from "../metric/layout.js";
import type { Series } from "../metric/series.js";
import { Snippet } from "./byte-writer.js";

/** Entries, counting a long one as several. When the table is full it starts anew. */
const MAX_WEIGHT = 125_000;
const BYTES_PER_WEIGHT = 256;
/** Keys crafted to collide are left uncached rather than searched for. */
const MAX_CHAIN = 8;

export interface SeriesEntry {
  readonly hash: number;
  readonly raw: Snippet;
  readonly series: Series;
  /** The fields that this series had last time, and so most likely has now. */
  layout: Layout;
  next: SeriesEntry | undefined;
}

/** Finds a series by the raw bytes of its name and tags, without making a string. */
export class SeriesTable {
  private buckets = emptyBuckets(1024);
  private weight = 0;
  private readonly doorkeeper = new Doorkeeper();

  find(hash: number, view: DataView, start: number, end: number): SeriesEntry | undefined {
    let entry = this.buckets[hash & (this.buckets.length - 1)];
    for (let depth = 0; entry !== undefined && depth < MAX_CHAIN; entry = entry.next, depth++) {
      if (entry.hash === hash && entry.raw.length === end - start && entry.raw.standsAt(view, start)) return entry;
    }
    return undefined;
  }

  admits(hash: number): boolean {
    return this.doorkeeper.isOpen(this.weight) || this.doorkeeper.admits(hash);
  }

  add(hash: number, raw: Uint8Array, series: Series, layout: Layout): SeriesEntry {
    if (this.weight >= MAX_WEIGHT) {
      this.buckets.fill(undefined);
      this.weight = 0;
    } else if (this.weight * 2 > this.buckets.length) {
      this.grow();
    }
    this.weight += 1 + Math.floor(raw.length / BYTES_PER_WEIGHT);
    const entry: SeriesEntry = { hash, raw: new Snippet(raw), series, layout, next: undefined };
    this.link(entry);
    return entry;
  }

  private link(entry: SeriesEntry): void {
    const slot = entry.hash & (this.buckets.length - 1);
    entry.next = this.buckets[slot];
    this.buckets[slot] = entry;
  }

  private grow(): void {
    const old = this.buckets;
    this.buckets = emptyBuckets(old.length * 4);
    for (let entry of old) {
      while (entry !== undefined) {
        const next: SeriesEntry | undefined = entry.next;
        this.link(entry);
        entry = next;
      }
    }
  }
}

function emptyBuckets(count: number): (SeriesEntry | undefined)[] {
  return Array.from<SeriesEntry | undefined>({ length: count });
}

/** The view must reach three bytes past `end`. */
export function hashBytes(view: DataView, start: number, end: number): number {
  let hash = end - start;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    hash = Math.imul(hash ^ view.getInt32(at, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(hash ^ (view.getInt32(at, true) & ((1 << ((end - at) * 8)) - 1)), 0x85ebca6b);
  return hash ^ (hash >>> 16);
}
