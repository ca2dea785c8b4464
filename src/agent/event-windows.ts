import type { Metric } from "../metric/metric.js";
import type { Series } from "../metric/series.js";
import type { AggregatorWithTraits } from "../plugin/aggregator-traits.js";
import type { Cancel } from "../plugin/clock.js";
import type { Json } from "../plugin/context.js";
import {
  restoredSeries,
  savedEntries,
  type SavedMemory,
  type SavedSeries,
  savedSeries,
} from "../plugins/shared/processor/series-memory.js";
import { SeriesWindows, type WindowPool } from "./series-windows.js";
import type { WindowHost, WindowRules, Windows } from "./windows.js";

export interface EventLimits {
  /** Past this many, the series that have been silent longest are flushed and forgotten. */
  readonly series: number;
  /** Open windows and waiting metrics. Past this many, the older windows close before their grace is over. */
  readonly held: number;
}

type SavedCarrier = SavedSeries & { readonly state: Json };

const LIMITS: EventLimits = { series: 250_000, held: 500_000 };
/** How long a flushed series keeps what its aggregator carries over, in times the silence that flushed it. */
const SILENCES_UNTIL_FORGOTTEN = 10;
const LEAST_MEMORY_MILLIS = 3_600_000;
/** Silence is counted in sweeps, which spares reading the clock for each metric. */
const SWEEP_MILLIS = 1000;

/** Windows by the metrics' own times, apart for each series. */
export class EventWindows implements Windows {
  readonly refusal = "came after their window had closed, so they are left out; raise grace on this aggregator";
  private readonly pool: WindowPool;
  private readonly silenceMillis: number;
  private readonly isPaused: () => boolean;
  private readonly limits: EventLimits;
  private readonly series = new Map<string, SeriesWindows>();
  private sweeps = 0;
  private cancel: Cancel | undefined;

  /** While `isPaused`, silence is the pipeline's doing and does not count. */
  constructor(
    newAggregator: () => AggregatorWithTraits,
    { period, grace, delay }: WindowRules,
    host: WindowHost,
    isPaused: () => boolean,
    limits = LIMITS,
  ) {
    this.pool = {
      host,
      periodNanos: period.nanos,
      graceNanos: grace.nanos > 0n ? grace.nanos : 0n,
      carriesNothing: newAggregator().carriesNothing === true,
      newAggregator,
      held: 0,
    };
    this.silenceMillis = period.millis + Math.max(grace.millis, 0) + Math.max(delay.millis, 0);
    this.isPaused = isPaused;
    this.limits = limits;
  }

  start(): void {
    this.cancel = this.pool.host.clock.after(SWEEP_MILLIS, () => {
      this.start();
      if (!this.isPaused()) this.sweep();
    });
  }

  add(metric: Metric): boolean {
    const windows = this.series.get(metric.series.key) ?? this.admit(metric.series);
    // Stragglers are no sign of life, or one timestamp from the far future would shut its series out for good.
    if (!windows.add(metric)) return false;
    windows.lastSeen = this.sweeps;
    if (this.pool.held > this.limits.held) this.shed();
    return true;
  }

  stop(): void {
    this.cancel?.();
    for (const windows of this.series.values()) windows.flush();
  }

  /** What each series' aggregator carries over. */
  saveState(): SavedMemory<SavedCarrier> {
    const entries = [...this.series.values()].flatMap(({ series, carrier }) =>
      carrier?.saveState === undefined ? [] : [{ ...savedSeries(series), state: carrier.saveState() }],
    );
    return { version: 1, entries };
  }

  restoreState(saved: Json): void {
    for (const entry of savedEntries<SavedCarrier>(saved))
      this.admit(restoredSeries(entry)).carrier?.restoreState?.(entry.state);
  }

  private admit(series: Series): SeriesWindows {
    if (this.series.size >= this.limits.series) this.forgetQuietest();
    const windows = new SeriesWindows(series, this.pool);
    windows.lastSeen = this.sweeps;
    this.series.set(series.key, windows);
    return windows;
  }

  private sweep(): void {
    const memoryMillis = Math.max(this.silenceMillis * SILENCES_UNTIL_FORGOTTEN, LEAST_MEMORY_MILLIS);
    for (const [key, windows] of this.series) {
      const silentMillis = (this.sweeps - windows.lastSeen) * SWEEP_MILLIS;
      if (silentMillis < this.silenceMillis) continue;
      const holdsBack = windows.flush();
      if (silentMillis >= memoryMillis && !holdsBack) this.series.delete(key);
    }
    this.sweeps++;
  }

  /** A tenth at a time, so that a flood of series does not sort for each. */
  private forgetQuietest(): void {
    const { series: limit } = this.limits;
    this.pool.host.warnOnce("series", `More than ${limit} series are open, so the quietest are flushed early`);
    const quietest = [...this.series].sort(([, a], [, b]) => a.lastSeen - b.lastSeen).slice(0, Math.ceil(limit / 10));
    for (const [key, windows] of quietest) {
      windows.flush();
      this.series.delete(key);
    }
  }

  private shed(): void {
    const { pool, series, limits } = this;
    pool.host.warnOnce(
      "held",
      `More than ${limits.held} windows and metrics are waiting, so the older windows close early; lower grace on this aggregator`,
    );
    while (pool.held > Math.max(limits.held * 0.75, series.size)) for (const windows of series.values()) windows.shed();
  }
}
