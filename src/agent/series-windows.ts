import type { Metric } from "../metric/metric.js";
import type { Series } from "../metric/series.js";
import { compareTimes, fromNanos, type Timestamp, toNanos } from "../metric/timestamp.js";
import { type AggregatorWithTraits, windowStart } from "../plugin/aggregator-traits.js";
import type { WindowHost } from "./windows.js";

/** What the series of one aggregator have in common. */
export interface WindowPool {
  readonly host: WindowHost;
  readonly periodNanos: bigint;
  readonly graceNanos: bigint;
  readonly carriesNothing: boolean;
  newAggregator(): AggregatorWithTraits;
  /** Open windows and waiting metrics, over all series. */
  held: number;
}

interface Window {
  readonly start: Timestamp;
  readonly end: Timestamp;
  /** Once the series reaches this, no earlier window can get data any more. */
  readonly settlesAt: Timestamp;
  readonly closesAt: Timestamp;
  /** Undefined while the series' one aggregator is busy with an earlier window. Metrics wait meanwhile. */
  aggregator: AggregatorWithTraits | undefined;
  readonly waiting: Metric[];
}

/**
 * The event windows of one series. An aggregator that carries state sees them one after another, as it
 * would see periods. One that carries nothing is made for each window, so that no metric has to wait.
 */
export class SeriesWindows {
  /** In the owner's own unit of time. */
  lastSeen = 0;
  readonly series: Series;
  /** The series' one aggregator, unless each window has its own. */
  readonly carrier: AggregatorWithTraits | undefined;
  private readonly pool: WindowPool;
  /** Oldest first. */
  private readonly open: Window[] = [];
  private readonly latest = { seconds: -Infinity, nanos: 0 };
  private closedUntil: Timestamp | undefined;

  constructor(series: Series, pool: WindowPool) {
    this.series = series;
    this.pool = pool;
    this.carrier = pool.carriesNothing ? undefined : pool.newAggregator();
  }

  /** False if the metric's window has closed. */
  add(metric: Metric): boolean {
    const window = this.windowFor(metric);
    if (window === undefined) return false;
    if (compareTimes(metric, this.latest) > 0) {
      this.latest.seconds = metric.seconds;
      this.latest.nanos = metric.nanos;
    }
    this.advance();
    if (window.aggregator === undefined) {
      window.waiting.push(metric);
      this.pool.held++;
    } else {
      this.pool.host.add(window.aggregator, metric);
    }
    return true;
  }

  /** Closes all windows. True if the aggregator still holds a result back. */
  flush(): boolean {
    const { carrier } = this;
    const { host } = this.pool;
    this.close(this.open.length);
    return carrier?.release?.(host.emit, host.clock.now()) === true;
  }

  /** Frees memory by closing the older half of the windows before their grace is over. */
  shed(): void {
    this.close(this.open.length >> 1);
    if (this.open.length > 0) this.feed(this.open[0]!);
  }

  private advance(): void {
    const { open, latest } = this;
    let passed = 0;
    while (compareTimes(latest, open[passed]!.closesAt) >= 0) passed++;
    if (passed > 0) this.close(passed);
    const oldest = open[0]!;
    if (oldest.aggregator === undefined && compareTimes(latest, oldest.settlesAt) >= 0) this.feed(oldest);
  }

  private windowFor(time: Timestamp): Window | undefined {
    const { open, pool, closedUntil } = this;
    const at = this.countStartedBy(time);
    if (at > 0 && compareTimes(time, open[at - 1]!.end) < 0) return open[at - 1];
    if (closedUntil !== undefined && compareTimes(time, closedUntil) < 0) return undefined;

    const { periodNanos: period, graceNanos: grace } = pool;
    const start = windowStart(time, period);
    const closesAt = fromNanos(start + period + grace);
    if (compareTimes(this.latest, closesAt) >= 0) return undefined;
    const window: Window = {
      start: fromNanos(start),
      end: fromNanos(start + period),
      settlesAt: fromNanos(start + grace),
      closesAt,
      aggregator: pool.carriesNothing ? pool.newAggregator() : undefined,
      waiting: [],
    };
    open.splice(at, 0, window);
    pool.held++;
    return window;
  }

  private countStartedBy(time: Timestamp): number {
    const { open } = this;
    let [low, high] = [0, open.length];
    // The newest window is tried first, since it nearly always is the one.
    for (let probe = high - 1; low < high; probe = (low + high) >>> 1) {
      if (compareTimes(open[probe]!.start, time) <= 0) low = probe + 1;
      else high = probe;
    }
    return low;
  }

  /** Turns the series' aggregator to this window, which ends all before it. */
  private feed(window: Window): AggregatorWithTraits {
    if (window.aggregator !== undefined) return window.aggregator;
    const { pool, closedUntil } = this;
    const carrier = this.carrier!;
    if (closedUntil !== undefined && compareTimes(closedUntil, window.start) < 0) {
      const emptyWindows = (toNanos(window.start) - toNanos(closedUntil)) / pool.periodNanos;
      carrier.skip?.(pool.host.emit, window.start, Number(emptyWindows));
    }
    this.closedUntil = window.start;
    pool.held -= window.waiting.length;
    for (const metric of window.waiting.splice(0)) pool.host.add(carrier, metric);
    return (window.aggregator = carrier);
  }

  private close(count: number): void {
    for (const window of this.open.splice(0, count)) {
      this.pool.host.push(this.feed(window), window.end);
      this.closedUntil = window.end;
    }
    this.pool.held -= count;
  }
}
