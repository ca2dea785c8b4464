import type { Duration } from "../languages/duration.js";
import type { Metric } from "../metric/metric.js";
import { fromMillis, type Timestamp, toMillis } from "../metric/timestamp.js";
import type { Cancel, Clock } from "../plugin/clock.js";
import type { Aggregator, Emit } from "../plugin/contracts.js";
import { follow, type Timetable } from "./timing.js";

export interface WindowRules {
  readonly period: Duration;
  readonly delay: Duration;
  readonly grace: Duration;
}

/** How windows reach their aggregator. The stage behind it deals with errors and results. */
export interface WindowHost {
  readonly clock: Clock;
  /** For results that come from no `push`. */
  readonly emit: Emit;
  warnOnce(topic: string, message: string): void;
  add(aggregator: Aggregator, metric: Metric): void;
  push(aggregator: Aggregator, time: Timestamp): void;
}

/** Decides which period a metric belongs to, and when a period ends. */
export interface Windows {
  /** The warning for metrics that `add` turns away. */
  readonly refusal: string;
  start(): void;
  /** False if no open window takes the metric. */
  add(metric: Metric): boolean;
  /** Ends all open windows. */
  stop(): void;
}

/** Telegraf's windows: one at a time, ended by the wall clock. */
export class ClockWindows implements Windows {
  readonly refusal =
    'are not stamped near the present, so they are left out; for past data, set window = "event" on this aggregator';
  private readonly aggregator: Aggregator;
  private readonly rules: WindowRules;
  private readonly host: WindowHost;
  private readonly timetable: () => Timetable;
  private end = 0;
  private cancel: Cancel | undefined;

  constructor(aggregator: Aggregator, rules: WindowRules, host: WindowHost, timetable: () => Timetable) {
    this.aggregator = aggregator;
    this.rules = rules;
    this.host = host;
    this.timetable = timetable;
  }

  start(): void {
    const { clock } = this.host;
    const timetable = this.timetable();
    const now = clock.millis();
    this.end = timetable(now);
    this.cancel = follow(
      clock,
      timetable,
      now,
      () => 0,
      (moment) => {
        const time = Math.max(clock.millis(), Math.min(moment, clock.millis() + 1000));
        this.end = timetable(time);
        this.host.push(this.aggregator, fromMillis(time));
      },
    );
  }

  add(metric: Metric): boolean {
    const { period, delay, grace } = this.rules;
    const time = toMillis(metric);
    if (time < this.end - period.millis - grace.millis || time > this.end + delay.millis) return false;
    this.host.add(this.aggregator, metric);
    return true;
  }

  stop(): void {
    if (this.cancel === undefined) return;
    this.cancel();
    this.host.push(this.aggregator, this.host.clock.now());
  }
}
