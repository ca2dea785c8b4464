import type { Metric } from "../metric/metric.js";
import { compareTimes, fromNanos, type Timestamp, toNanos } from "../metric/timestamp.js";
import type { Cancel } from "../plugin/clock.js";
import type { Aggregator } from "../plugin/contracts.js";
import type { WindowHost, WindowRules, Windows } from "./windows.js";

/** Series with an aggregator of their own. Past this, the one that has been silent longest is flushed and forgotten. */
const MAX_SERIES = 250_000;
/** How long a flushed series keeps what its aggregator carries over, in times the silence that flushed it. */
const SILENCES_UNTIL_FORGOTTEN = 10;
const LEAST_MEMORY_MILLIS = 3_600_000;
const SWEEP_MILLIS = 1000;

interface Window {
  readonly start: Timestamp;
  readonly end: Timestamp;
  /** Once the series reaches this, no earlier window can get data any more. */
  readonly settlesAt: Timestamp;
  readonly closesAt: Timestamp;
  /** Metrics that wait for the aggregator to be done with earlier windows. Undefined once it is. */
  waiting: Metric[] | undefined;
}

interface SeriesWindows {
  readonly aggregator: Aggregator;
  /** Oldest first. */
  readonly open: Window[];
  latest: Timestamp;
  closedUntil: Timestamp | undefined;
  /** In sweeps, which spares reading the clock for each metric. */
  lastSeen: number;
}

/**
 * Windows by the metrics' own times. Each series has its own aggregator, which sees that series'
 * windows one after another, so that it carries state between them as it would between periods.
 */
export class EventWindows implements Windows {
  readonly refusal = "came after their window had closed, so they are left out; raise grace on this aggregator";
  private readonly newAggregator: () => Aggregator;
  private readonly rules: WindowRules;
  private readonly host: WindowHost;
  private readonly isPaused: () => boolean;
  private readonly series = new Map<string, SeriesWindows>();
  private sweeps = 0;
  private cancel: Cancel | undefined;

  /** While `isPaused`, silence is the pipeline's doing and does not count. */
  constructor(newAggregator: () => Aggregator, rules: WindowRules, host: WindowHost, isPaused: () => boolean) {
    this.newAggregator = newAggregator;
    this.rules = rules;
    this.host = host;
    this.isPaused = isPaused;
  }

  start(): void {
    this.cancel = this.host.clock.after(SWEEP_MILLIS, () => {
      this.start();
      if (!this.isPaused()) this.sweep();
    });
  }

  add(metric: Metric): boolean {
    const state = this.series.get(metric.series.key) ?? this.admit(metric);
    state.lastSeen = this.sweeps;
    if (compareTimes(metric, state.latest) > 0) state.latest = { seconds: metric.seconds, nanos: metric.nanos };
    const window = this.windowFor(metric, state);
    if (window === undefined) return false;
    this.advance(state, false);
    if (window.waiting === undefined) this.host.add(state.aggregator, metric);
    else window.waiting.push(metric);
    return true;
  }

  stop(): void {
    this.cancel?.();
    for (const state of this.series.values()) this.advance(state, true);
    this.series.clear();
  }

  private admit(metric: Metric): SeriesWindows {
    if (this.series.size >= MAX_SERIES) this.forgetQuietest();
    const latest = { seconds: metric.seconds, nanos: metric.nanos };
    const state: SeriesWindows = {
      aggregator: this.newAggregator(),
      open: [],
      latest,
      closedUntil: undefined,
      lastSeen: this.sweeps,
    };
    this.series.set(metric.series.key, state);
    return state;
  }

  private windowFor(time: Timestamp, { open, latest, closedUntil }: SeriesWindows): Window | undefined {
    let at = open.length;
    while (at > 0 && compareTimes(time, open[at - 1]!.start) < 0) at--;
    if (at > 0 && compareTimes(time, open[at - 1]!.end) < 0) return open[at - 1];

    const [period, grace] = [this.rules.period.nanos, this.rules.grace.nanos];
    const nanos = toNanos(time);
    const start = nanos - (((nanos % period) + period) % period);
    const closesAt = fromNanos(start + period + grace);
    if (compareTimes(latest, closesAt) >= 0 || (closedUntil !== undefined && compareTimes(time, closedUntil) < 0))
      return undefined;
    const window = {
      start: fromNanos(start),
      end: fromNanos(start + period),
      settlesAt: fromNanos(start + grace),
      closesAt,
      waiting: [],
    };
    open.splice(at, 0, window);
    return window;
  }

  /** Feeds the oldest window to the aggregator once it is settled, and closes it once it is passed. */
  private advance(state: SeriesWindows, isFinal: boolean): void {
    const { open, aggregator, latest } = state;
    for (let window = open[0]; window !== undefined; window = open[0]) {
      if (window.waiting !== undefined) {
        if (!isFinal && compareTimes(latest, window.settlesAt) < 0) return;
        for (const metric of window.waiting) this.host.add(aggregator, metric);
        window.waiting = undefined;
      }
      if (!isFinal && compareTimes(latest, window.closesAt) < 0) return;
      open.shift();
      state.closedUntil = window.end;
      this.host.push(aggregator, window.end);
    }
  }

  private sweep(): void {
    const { period, grace, delay } = this.rules;
    const silence = period.millis + grace.millis + delay.millis;
    const memory = Math.max(silence * SILENCES_UNTIL_FORGOTTEN, LEAST_MEMORY_MILLIS);
    for (const [key, state] of this.series) {
      const silentFor = (this.sweeps - state.lastSeen) * SWEEP_MILLIS;
      if (silentFor >= silence) this.advance(state, true);
      if (silentFor >= memory) this.series.delete(key);
    }
    this.sweeps++;
  }

  /** A tenth at a time, so that a flood of series does not sort for each. */
  private forgetQuietest(): void {
    const quietest = [...this.series].sort(([, a], [, b]) => a.lastSeen - b.lastSeen).slice(0, MAX_SERIES / 10);
    for (const [key, state] of quietest) {
      this.advance(state, true);
      this.series.delete(key);
    }
  }
}
