import type { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import { ShapeCache } from "../../../metric/shape.js";

export interface Destination {
  /** Equal for equal destinations. */
  readonly key: string;
  /** The bucket, for InfluxDB 2. */
  readonly database: string;
  readonly retentionPolicy: string;
}

/** One part of a destination: a tag's value, or the fallback for a metric without that tag. */
export interface Selector {
  readonly fallback: string;
  /** Empty for none. */
  readonly tag: string;
  readonly excludesTag: boolean;
}

/** Metrics with one destination, by their positions in the batch. */
export interface Group {
  readonly destination: Destination;
  readonly indexes: number[];
}

interface Route {
  readonly destination: Destination;
  /** The series as it is written. */
  readonly series: Series;
}

const UNSET: Selector = { fallback: "", tag: "", excludesTag: false };

/** Sorts metrics by the database and retention policy that their tags choose. */
export class Router {
  readonly usesTags: boolean;
  private readonly fallback: Destination;
  private readonly routes: ShapeCache<Series, Route>;

  constructor(database: Selector, retentionPolicy: Selector = UNSET) {
    this.usesTags = database.tag !== "" || retentionPolicy.tag !== "";
    this.fallback = destinationOf(database.fallback, retentionPolicy.fallback);
    this.routes = new ShapeCache((series: Series) => ({
      destination: destinationOf(select(series, database), select(series, retentionPolicy)),
      series: strip(strip(series, database), retentionPolicy),
    }));
  }

  group(metrics: readonly Metric[], indexes: number[]): Group[] {
    if (!this.usesTags) return [{ destination: this.fallback, indexes }];
    const groups = new Map<string, Group>();
    for (const index of indexes) {
      const { destination } = this.routes.get(metrics[index]!.series);
      const group = groups.get(destination.key);
      if (group === undefined) groups.set(destination.key, { destination, indexes: [index] });
      else group.indexes.push(index);
    }
    return [...groups.values()];
  }

  /** The metric without the tags that are excluded. */
  asWritten(metric: Metric): Metric {
    if (!this.usesTags) return metric;
    const { series } = this.routes.get(metric.series);
    if (series === metric.series) return metric;
    const copy = metric.copy();
    copy.series = series;
    return copy;
  }
}

function destinationOf(database: string, retentionPolicy: string): Destination {
  return { key: `${database.length}:${database}${retentionPolicy}`, database, retentionPolicy };
}

function select(series: Series, { tag, fallback }: Selector): string {
  return (tag === "" ? undefined : series.tag(tag)) || fallback;
}

function strip(series: Series, { tag, excludesTag }: Selector): Series {
  return excludesTag && tag !== "" ? series.withoutTag(tag) : series;
}
