import { withCommas } from "../../../languages/thousands.js";
import { Series } from "../../../metric/series.js";
import type { Json, Logger } from "../../../plugin/context.js";

const MAX_SERIES = 500_000;
export const MAX_FIELDS_PER_SERIES = 100_000;

export const SERIES_MEMORY_LIMIT = `At most ${withCommas(MAX_SERIES)} series are remembered; beyond that the stalest tenth is forgotten, with a warning. A series gains no more fields once it has ${withCommas(MAX_FIELDS_PER_SERIES)}.`;

/** What a processor remembers of each series, for a limited number of them. */
export class SeriesMemory<T extends { readonly series: Series }> {
  private readonly entries = new Map<string, T>();
  private readonly log: Logger;
  private readonly millisOf: (entry: T) => number;
  private readonly limit: number;
  private sweptAt = -Infinity;

  /** `millisOf` gives the moment from which an entry ages. */
  constructor(log: Logger, millisOf: (entry: T) => number, limit = MAX_SERIES) {
    this.log = log;
    this.millisOf = millisOf;
    this.limit = limit;
  }

  get(series: Series): T | undefined {
    return this.entries.get(series.key);
  }

  keep(entry: T): T {
    this.entries.set(entry.series.key, entry);
    if (this.entries.size > this.limit) this.makeRoom();
    return entry;
  }

  all(): T[] {
    return [...this.entries.values()];
  }

  /** Frees what is older than `lifetime`. Cheap to call often: it looks only once per lifetime, or per second. */
  sweep(nowMillis: number, lifetime: number): void {
    if (nowMillis - this.sweptAt < Math.max(lifetime, 1000)) return;
    this.sweptAt = nowMillis;
    for (const [key, entry] of this.entries) if (nowMillis - this.millisOf(entry) > lifetime) this.entries.delete(key);
  }

  private makeRoom(): void {
    this.log.warnOnce("full", `There are more than ${this.limit} series, so the stalest are forgotten`);
    const byAge = this.all().sort((a, b) => this.millisOf(a) - this.millisOf(b));
    for (const { series } of byAge.slice(0, Math.ceil(this.limit / 10))) this.entries.delete(series.key);
  }
}

/** The saved form of a memory. What a release wrote must stay readable: add to it, or raise the version. */
export type SavedMemory<Entry extends Json> = { readonly version: 1; readonly entries: readonly Entry[] };

export type SavedSeries = {
  readonly name: string;
  readonly tags: readonly (readonly [key: string, value: string])[];
};

export function savedSeries(series: Series): SavedSeries {
  return { name: series.name, tags: series.tags() };
}

export function restoredSeries({ name, tags }: SavedSeries): Series {
  return Series.from(
    name,
    tags.map(([key]) => key),
    tags.map(([, value]) => value),
  );
}

export function savedEntries<Entry extends Json>(state: Json): readonly Entry[] {
  const saved = state as Partial<SavedMemory<Entry>> | null;
  if (saved?.version !== 1 || saved.entries === undefined)
    throw new Error("the state is damaged or of a newer version");
  return saved.entries;
}
