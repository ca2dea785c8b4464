// The pieces that most processors are made of. Each does its thinking once per series or layout.
import type { Matcher } from "../../../languages/glob.js";
import { type FieldType, type FieldValue, Layout } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import { ShapeCache } from "../../../metric/shape.js";
import type { Processor } from "../../../plugin/contracts.js";

/** Changes a metric in place. */
export type Step = (metric: Metric) => void;

/** Must give the same result for the same series. */
export type SeriesChange = (series: Series) => Series;

/** The fields that a metric is to have, in order: each key, and the position that its value comes from. */
export type FieldSources = Map<string, number>;

/** Renames, reorders or leaves out fields. It may change and return the map that it is given. */
export type KeyChange = (fields: FieldSources) => FieldSources;

/** A processor that takes each metric through the steps and passes it on. */
export function processorOf(...steps: (Step | undefined)[]): Processor {
  const active = steps.filter((step) => step !== undefined);
  return {
    process(metric, emit) {
      for (const step of active) step(metric);
      emit(metric);
    },
  };
}

/** Makes the changes in order. Undefined if there are none. */
export function seriesStep(...changes: SeriesChange[]): Step | undefined {
  if (changes.length === 0) return undefined;
  const changed = new ShapeCache((series: Series) => changes.reduce((current, change) => change(current), series));
  return (metric) => {
    metric.series = changed.get(metric.series);
  };
}

/** Makes the changes in order. Undefined if there are none. */
export function fieldKeyStep(...changes: KeyChange[]): Step | undefined {
  if (changes.length === 0) return undefined;
  const moves = new ShapeCache(
    (layout: Layout) =>
      new FieldMove(
        layout,
        changes.reduce((fields, change) => change(fields), fieldSources(layout)),
      ),
  );
  return (metric) => moves.get(metric.layout).apply(metric);
}

/** The fields as they are, or those that `keep` accepts. */
export function fieldSources(layout: Layout, keep: Matcher = () => true): FieldSources {
  return new Map(layout.keys.map((key, i) => [key, i] as const).filter(([key]) => keep(key)));
}

/** Takes metrics from one layout to another that has some or all of its values. */
export class FieldMove {
  readonly layout: Layout;
  private readonly sources: readonly number[];
  private readonly keepsValues: boolean;

  constructor(from: Layout, fields: FieldSources) {
    this.layout = [...fields].reduce((layout: Layout, [key, i]) => layout.with(key, from.typeAt(i)), Layout.EMPTY);
    this.sources = [...fields.values()];
    this.keepsValues = fields.size === from.size && this.sources.every((source, i) => source === i);
  }

  apply(metric: Metric): void {
    metric.layout = this.layout;
    if (!this.keepsValues) metric.values = this.pick(metric.values);
  }

  /** The values for the new layout, as a new array. */
  pick(values: readonly FieldValue[]): FieldValue[] {
    const { sources } = this;
    const picked = values.slice(0, sources.length);
    for (let i = 0; i < sources.length; i++) picked[i] = values[sources[i]!]!;
    return picked;
  }
}

export interface SelectedField {
  readonly key: string;
  readonly index: number;
  readonly type: FieldType;
}

export function fieldsOf(layout: Layout): SelectedField[] {
  return layout.keys.map((key, index) => ({ key, index, type: layout.typeAt(index) }));
}

/** The fields of a layout whose key matches, and which have one of the types if any are named. */
export function fieldSelection(matches: Matcher, ...types: FieldType[]): ShapeCache<Layout, readonly SelectedField[]> {
  return new ShapeCache((layout: Layout) =>
    fieldsOf(layout).filter(({ key, type }) => matches(key) && (types.length === 0 || types.includes(type))),
  );
}

export function withTags(series: Series, tags: Iterable<readonly [key: string, value: string]>): Series {
  let result = series;
  for (const [key, value] of tags) result = result.withTag(key, value);
  return result;
}
