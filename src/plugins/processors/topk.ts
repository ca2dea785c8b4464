import { compileGlobs } from "../../languages/glob.js";
import type { Metric } from "../../metric/metric.js";
import type { Series } from "../../metric/series.js";
import { ShapeCache } from "../../metric/shape.js";
import { compareUtf8 } from "../../metric/text-order.js";
import type { Cancel } from "../../plugin/clock.js";
import { defineProcessor } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import type { OptionsOf } from "../../plugin/option-types.js";

const MAX_HELD = 1_000_000;

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

const AGGREGATIONS = {
  mean: (values: readonly number[]) => sum(values) / values.length,
  sum,
  min: (values: readonly number[]) => values.reduce((min, value) => (value < min ? value : min), Number.MAX_VALUE),
  max: (values: readonly number[]) => values.reduce((max, value) => (value > max ? value : max), -Number.MAX_VALUE),
};

const options = {
  period: option.duration("How long metrics are held before they are ranked. 0 ranks each one alone.", "10s"),
  k: option.integer("How many groups to keep for each field.", 10, { min: 0 }),
  group_by: option
    .strings("Globs of the tags that, with the name, make a group. Empty groups by the name alone.", ["*"])
    .map(compileGlobs),
  fields: option.strings("The fields to rank by, each on its own. A metric with none of them is dropped.", ["value"]),
  aggregation: option.choice("How the values of a group become one.", ["mean", "sum", "min", "max"]),
  bottomk: option.boolean("Keep the lowest groups instead of the highest."),
  add_groupby_tag: option.string("A tag to hold the key of the metric's group."),
  add_rank_fields: option.strings("Ranked fields that get a `FIELD_topk_rank`, counted from 1."),
  add_aggregate_fields: option.strings("Ranked fields that get a `FIELD_topk_aggregate`, the value of their group."),
};
type Options = OptionsOf<typeof options>;

function groupKey(series: Series, isGrouping: (tag: string) => boolean): string {
  const pairs = series.tags().flatMap(([key, value]) => (isGrouping(key) ? [`${key}=${value}&`] : []));
  return `${series.name}&${pairs.sort(compareUtf8).join("")}`;
}

/** A group without numbers in the field scores 0. */
function scoreOf(metrics: readonly Metric[], field: string, { aggregation }: Options): number {
  const values: number[] = [];
  for (const metric of metrics) {
    const value = metric.field(field);
    if (typeof value === "number" || typeof value === "bigint") values.push(Number(value));
  }
  return values.length === 0 ? 0 : AGGREGATIONS[aggregation](values);
}

/** The metrics of the groups that lead in any field. */
function leaders(groups: ReadonlyMap<string, Metric[]>, settings: Options): Metric[] {
  const chosen = new Set<Metric[]>();
  const direction = settings.bottomk ? 1 : -1;
  for (const field of settings.fields) {
    const ranking = Array.from(groups, ([key, metrics]) => ({
      key,
      metrics,
      score: scoreOf(metrics, field, settings),
    }));
    ranking.sort(
      (a, b) =>
        Number(Number.isNaN(a.score)) - Number(Number.isNaN(b.score)) ||
        direction * (a.score - b.score) ||
        compareUtf8(a.key, b.key),
    );
    const [addsScore, addsRank] = [
      settings.add_aggregate_fields.includes(field),
      settings.add_rank_fields.includes(field),
    ];
    for (const [place, { metrics, score }] of ranking.slice(0, settings.k).entries()) {
      chosen.add(metrics);
      for (const metric of metrics) {
        if (metric.field(field) === undefined) continue;
        if (addsScore) metric.setField(`${field}_topk_aggregate`, score);
        if (addsRank) metric.setField(`${field}_topk_rank`, place + 1, "int");
      }
    }
  }
  return [...chosen].flat();
}

export default defineProcessor({
  description: "Holds metrics for a period, then passes on only those of the groups with the highest values.",
  options,
  notes:
    "A group that lacks one of the fields scores 0 for it. A metric counts as delivered once it is held. At 1,000,000 held metrics the period ends early, with a warning.",
  differences: [
    "It also emits when its period ends with no new metric, and at shutdown. Telegraf waits for the next metric, and discards what it holds at shutdown.",
    "Groups that tie are ranked in the order of their keys. In Telegraf their order is random.",
    "An unknown `aggregation` is refused at load. Telegraf logs it for every metric and passes on none.",
  ],
  create(settings, context) {
    const { clock, log } = context;
    const { fields, add_groupby_tag: groupTag } = settings;
    const periodMillis = settings.period.millis;
    const keys = new ShapeCache((series: Series) => groupKey(series, settings.group_by));
    const groups = new Map<string, Metric[]>();
    let held = 0;
    let origin = 0;
    let cancelTimer: Cancel | undefined;

    function endPeriod(): Metric[] {
      const metrics = leaders(groups, settings);
      groups.clear();
      held = 0;
      cancelTimer?.();
      cancelTimer = undefined;
      return metrics;
    }

    const flush = (): void => context.emit(endPeriod());

    return {
      start: () => void (origin = clock.millis()),
      stop: flush,
      process(metric, emit) {
        if (!fields.some((field) => metric.layout.indexOf(field) >= 0)) return;
        const key = keys.get(metric.series);
        if (groupTag !== "") metric.setTag(groupTag, key);
        const group = groups.get(key);
        if (group === undefined) groups.set(key, [metric]);
        else group.push(metric);
        if (++held === MAX_HELD)
          log.warnOnce("full", `It holds ${MAX_HELD} metrics, so it ranks them early; shorten period`);
        if (periodMillis < 1 || held === MAX_HELD) for (const leader of endPeriod()) emit(leader);
        else cancelTimer ??= clock.after(periodMillis - (Math.max(0, clock.millis() - origin) % periodMillis), flush);
      },
    };
  },
});
