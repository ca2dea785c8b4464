import type { FilterSettings, NamingSettings } from "../config/plugin-settings.js";
import { compileGlobs, compileIncludeExclude, type Matcher } from "../languages/glob.js";
import type { Layout } from "../metric/layout.js";
import type { Metric } from "../metric/metric.js";
import type { Series } from "../metric/series.js";
import { ShapeCache } from "../metric/shape.js";
import { checkOption, describeError } from "../plugin/errors.js";
import type { Clock } from "../plugin/clock.js";

export type Selector = "namepass" | "namedrop" | "tagpass" | "tagdrop" | "metricpass";

/** A plugin's selectors, which choose metrics, and its modifiers, which remove tags and fields. */
export class Filter {
  /** Whether it has any modifier. */
  readonly modifies: boolean;
  private readonly verdicts: ShapeCache<Series, Selector | null> | undefined;
  private readonly expression: ((metric: Metric) => boolean) | undefined;
  private readonly keptTags: ShapeCache<Series, Series> | undefined;
  private readonly keptFields: ShapeCache<Layout, { layout: Layout; indexes: number[] }> | undefined;

  private constructor(settings: FilterSettings, expression: Filter["expression"]) {
    const { fieldinclude, fieldexclude, taginclude, tagexclude } = settings;
    this.expression = expression;
    this.verdicts = compileSeriesSelectors(settings);
    if (taginclude.length + tagexclude.length > 0) {
      const keeps = compileIncludeExclude(taginclude, tagexclude);
      this.keptTags = new ShapeCache((series: Series) => series.filterTags(keeps));
    }
    if (fieldinclude.length + fieldexclude.length > 0) {
      const keeps = compileIncludeExclude(fieldinclude, fieldexclude);
      this.keptFields = new ShapeCache((layout: Layout) => {
        const indexes = layout.keys.flatMap((key, index) => (keeps(key) ? [index] : []));
        return { layout: layout.select(indexes), indexes };
      });
    }
    this.modifies = this.keptTags !== undefined || this.keptFields !== undefined;
  }

  /** A `metricpass` that fails on a metric lets it pass, and tells `onError`. */
  static async compile(settings: FilterSettings, clock: Clock, onError: (message: string) => void): Promise<Filter> {
    if (settings.metricpass === "") return new Filter(settings, undefined);
    const { compileMetricpass } = await import("./metricpass/index.js");
    const evaluate = checkOption("metricpass", () => compileMetricpass(settings.metricpass, clock));
    return new Filter(settings, (metric) => {
      try {
        return evaluate(metric);
      } catch (error) {
        onError(`metricpass failed on "${metric.name}", so the metric passes: ${describeError(error)}`);
        return true;
      }
    });
  }

  get isActive(): boolean {
    return this.modifies || this.verdicts !== undefined || this.expression !== undefined;
  }

  /** The selector that turns the metric away, if any does. */
  refusal(metric: Metric): Selector | undefined {
    return this.verdicts?.get(metric.series) ?? (this.expression?.(metric) === false ? "metricpass" : undefined);
  }

  trimTags(series: Series): Series {
    return this.keptTags?.get(series) ?? series;
  }

  /** False if no field is left. */
  trimFields(metric: Metric): boolean {
    const kept = this.keptFields?.get(metric.layout);
    if (kept !== undefined && kept.indexes.length < metric.values.length) {
      const { values } = metric;
      metric.values = kept.indexes.map((index) => values[index]!);
      metric.layout = kept.layout;
    }
    return metric.values.length > 0;
  }

  /** Applies all modifiers. False if no field is left. */
  trim(metric: Metric): boolean {
    metric.series = this.trimTags(metric.series);
    return this.trimFields(metric);
  }
}

function compileSeriesSelectors(settings: FilterSettings): ShapeCache<Series, Selector | null> | undefined {
  const { namepass, namedrop, tagpass, tagdrop } = settings;
  if (namepass.length + namedrop.length + tagpass.size + tagdrop.size === 0) return undefined;
  const passesName = checkOption("namepass", () => compileGlobs(namepass, settings.namepass_separator));
  const dropsName = checkOption("namedrop", () => compileGlobs(namedrop, settings.namedrop_separator));
  const [passesTags, dropsTags] = [compileTagRules(tagpass), compileTagRules(tagdrop)];
  return new ShapeCache((series: Series) => {
    if (namepass.length > 0 && !passesName(series.name)) return "namepass";
    if (dropsName(series.name)) return "namedrop";
    if (tagpass.size > 0 && !passesTags(series)) return "tagpass";
    return dropsTags(series) ? "tagdrop" : null;
  });
}

function compileTagRules(rules: ReadonlyMap<string, readonly string[]>): (series: Series) => boolean {
  const matchers = Array.from(rules, ([key, patterns]): [string, Matcher] => [key, compileGlobs(patterns)]);
  return (series) =>
    matchers.some(([key, matches]) => {
      const value = series.tag(key);
      return value !== undefined && matches(value);
    });
}

export function renamed(series: Series, { name_override, name_prefix, name_suffix }: NamingSettings): Series {
  return series.withName(name_prefix + (name_override || series.name) + name_suffix);
}

/** Adds those of the tags that the series does not have yet. */
export function withDefaultTags(series: Series, tags: ReadonlyMap<string, string>): Series {
  let result = series;
  for (const [key, value] of tags) if (result.tag(key) === undefined) result = result.withTag(key, value);
  return result;
}
