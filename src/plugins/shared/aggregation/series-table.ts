// The state that aggregators keep for each series, and for each field of one.
import type { Layout } from "../../../metric/layout.js";
import { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import type { AggregatorWithTraits } from "../../../plugin/aggregator-traits.js";

export const MAX_SERIES = 1_000_000;
export const MAX_FIELDS = 100_000;

export const EVENT_LIMITS_NOTE =
  "With event windows, the quietest series are flushed early past 250,000 series, and the older windows past 500,000 open windows and waiting metrics; what a series carries over is forgotten after ten periods of silence (with their grace), or an hour if that is longer.";

/** `each` says how much one series may hold. */
export function limitsNote(each = ", with 100,000 fields each"): string {
  return `It tracks up to 1,000,000 series${each}. A metric beyond that is left out, counted and logged. ${EVENT_LIMITS_NOTE}`;
}

/** Throws if there is no room for one more. */
export function checkRoom(size: number, limit: number, what: string): void {
  if (size >= limit) throw new RangeError(`the limit of ${limit} ${what} is reached`);
}

/** States by `series.key`, in order of arrival. */
export class SeriesTable<T> extends Map<string, T> {
  private readonly newState: (series: Series) => T;

  constructor(newState: (series: Series) => T) {
    super();
    this.newState = newState;
  }

  of(series: Series): T {
    let state = this.get(series.key);
    if (state === undefined) {
      checkRoom(this.size, MAX_SERIES, "series");
      this.set(series.key, (state = this.newState(series)));
    }
    return state;
  }
}

/** Gives undefined for a field that is not to be tracked. */
export type NewFieldState<T> = (key: string) => T | undefined;

export class FieldTable<T> {
  readonly series: Series;
  readonly states = new Map<string, T>();
  private readonly newState: NewFieldState<T>;
  private layout: Layout | undefined = undefined;
  private slots: (T | undefined)[] = [];

  constructor(series: Series, newState: NewFieldState<T>) {
    this.series = series;
    this.newState = newState;
  }

  /** The state of each field by its position. Keys are looked up only when the series changes its layout. */
  slotsFor(layout: Layout, numbersOnly: boolean): readonly (T | undefined)[] {
    if (layout !== this.layout) {
      this.slots = layout.keys.map((key, i) => {
        const type = layout.typeAt(i);
        if (numbersOnly && (type === "string" || type === "bool")) return undefined;
        return this.states.get(key) ?? this.admit(key);
      });
      this.layout = layout;
    }
    return this.slots;
  }

  private admit(key: string): T | undefined {
    const state = this.newState(key);
    if (state === undefined) return undefined;
    checkRoom(this.states.size, MAX_FIELDS, "fields in a series");
    this.states.set(key, state);
    return state;
  }
}

/** What is known of one numeric field in one period. */
export interface Summary {
  add(value: number, time: Timestamp): void;
  /** Sets the fields of the result, if it has had any value. */
  report(result: Metric, key: string): void;
}

/** An aggregator that sums up each numeric field, gives one metric a series, and starts anew each period. */
export function summarizer(newSummary: () => Summary): AggregatorWithTraits {
  const table = new SeriesTable((series) => new FieldTable(series, newSummary));
  return {
    carriesNothing: true,
    add(metric) {
      const { values } = metric;
      const slots = table.of(metric.series).slotsFor(metric.layout, true);
      for (let i = 0; i < slots.length; i++) {
        const value = values[i];
        slots[i]?.add(typeof value === "number" ? value : Number(value), metric);
      }
    },
    push(emit, time) {
      for (const { series, states } of table.values()) {
        const result = Metric.inSeries(series, time);
        for (const [key, summary] of states) summary.report(result, key);
        if (result.values.length > 0) emit(result);
      }
      table.clear();
    },
    fork: () => summarizer(newSummary),
  };
}
