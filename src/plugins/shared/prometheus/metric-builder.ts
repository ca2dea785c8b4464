import { type FieldValue, Layout } from "../../../metric/layout.js";
import { Metric, type MetricKind } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import type { ParseSink } from "../../../plugin/contracts.js";
import { formatNumber } from "./numbers.js";

export type MetricVersion = 1 | 2;

/** What all readers of scraped data are told. */
export interface ReadingOptions {
  readonly metricVersion: MetricVersion;
  readonly ignoreTimestamp: boolean;
  /** The time of samples that have none. */
  readonly now: () => Timestamp;
}

/** One histogram or summary. `values[i]` belongs to the upper bound or quantile `bounds[i]`. */
export class Distribution {
  readonly bounds: number[] = [];
  readonly values: number[] = [];
  /** The series of each part, with its bound as a tag, if the reader had it at hand. */
  readonly partSeries: Series[] = [];
  count = 0;
  sum: number | undefined = undefined;
  created: number | undefined = undefined;
}

const MAX_REMEMBERED_BOUNDS = 4096;
const boundNames = new Map<number, string>();

function boundName(bound: number): string {
  // A Map cannot tell 0 from -0.
  if (bound === 0) return formatNumber(bound);
  let name = boundNames.get(bound);
  if (name === undefined) {
    if (boundNames.size >= MAX_REMEMBERED_BOUNDS) boundNames.clear();
    boundNames.set(bound, (name = formatNumber(bound)));
  }
  return name;
}

/** The series of these labels. An empty label is no label. */
export function seriesOfLabels(name: string, labels: Iterable<readonly [string, string]>): Series {
  const keys: string[] = [];
  const values: string[] = [];
  for (const [key, value] of labels) {
    if (value === "") continue;
    keys.push(key);
    values.push(value);
  }
  return Series.from(name, keys, values);
}

/**
 * Turns the samples of one family into metrics. Version 1 names the metric after the family, and
 * version 2 the field. The series that it is given bear the name of version 2.
 */
export class MetricBuilder {
  readonly name: string;
  readonly kind: MetricKind;
  private readonly isFirstVersion: boolean;
  private readonly sink: Pick<ParseSink, "add">;
  private valueLayout: Layout | undefined = undefined;
  private totalsLayout: Layout | undefined = undefined;

  constructor(name: string, kind: MetricKind, version: MetricVersion, sink: Pick<ParseSink, "add">) {
    this.name = name;
    this.kind = kind;
    this.isFirstVersion = version === 1;
    this.sink = sink;
  }

  /** The label that tells the parts of a distribution apart. */
  get boundLabel(): "le" | "quantile" | undefined {
    if (this.kind === "histogram") return "le";
    return this.kind === "summary" ? "quantile" : undefined;
  }

  scalar(series: Series, value: number, time: Timestamp): void {
    if (Number.isNaN(value)) return;
    const layout = (this.valueLayout ??= Layout.EMPTY.with(this.scalarKey(), "float"));
    this.emit(this.isFirstVersion ? series.withName(this.name) : series, layout, [value], time);
  }

  distribution(series: Series, distribution: Distribution, time: Timestamp): void {
    const totals = this.totals(series, distribution, time);
    const { bounds, values, count } = distribution;
    const isHistogram = this.kind === "histogram";
    if (this.isFirstVersion) {
      for (let i = 0; i < bounds.length; i++)
        if (isHistogram || !Number.isNaN(values[i])) totals.setField(boundName(bounds[i]!), values[i]!);
      return this.sink.add(totals);
    }
    this.sink.add(totals);
    const label = this.boundLabel!;
    const layout = (this.valueLayout ??= Layout.EMPTY.with(isHistogram ? `${this.name}_bucket` : this.name, "float"));
    for (let i = 0; i < bounds.length; i++) {
      const name = boundName(bounds[i]!);
      const given = distribution.partSeries[i];
      this.emit(given?.tag(label) === name ? given : series.withTag(label, name), layout, [values[i]!], time);
    }
    if (isHistogram && !bounds.includes(Infinity)) this.emit(series.withTag(label, "+Inf"), layout, [count], time);
  }

  info(series: Series, time: Timestamp): void {
    this.sink.add(this.empty(series, time).setField(this.keyOf("info"), 1, "uint"));
  }

  states(series: Series, states: readonly (readonly [string, boolean])[], time: Timestamp): void {
    const shared = this.isFirstVersion ? this.empty(series, time) : undefined;
    for (const [state, isOn] of states) {
      const metric = (shared ?? this.empty(series, time)).setField(this.keyOf(state.replaceAll(" ", "_")), isOn);
      if (shared === undefined) this.sink.add(metric);
    }
    if (shared !== undefined && states.length > 0) this.sink.add(shared);
  }

  private totals(series: Series, { count, sum, created }: Distribution, time: Timestamp): Metric {
    const metric = this.empty(series, time);
    if (sum === undefined) {
      metric.setField(this.keyOf("count"), count);
    } else {
      this.totalsLayout ??= Layout.EMPTY.with(this.keyOf("count"), "float").with(this.keyOf("sum"), "float");
      metric.layout = this.totalsLayout;
      metric.values = [count, sum];
    }
    return created === undefined ? metric : metric.setField(this.keyOf("created"), created);
  }

  private scalarKey(): string {
    if (!this.isFirstVersion) return this.name;
    return this.kind === "untyped" ? "value" : this.kind;
  }

  private keyOf(part: string): string {
    return this.isFirstVersion ? part : `${this.name}_${part}`;
  }

  private empty(series: Series, time: Timestamp): Metric {
    return Metric.inSeries(this.isFirstVersion ? series.withName(this.name) : series, time, this.kind);
  }

  private emit(series: Series, layout: Layout, values: FieldValue[], time: Timestamp): void {
    const metric = new Metric(series, layout, values, time.seconds, time.nanos);
    metric.kind = this.kind;
    this.sink.add(metric);
  }
}
