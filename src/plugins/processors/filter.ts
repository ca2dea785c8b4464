import { compileGlobs } from "../../languages/glob.js";
import type { Layout } from "../../metric/layout.js";
import type { Metric } from "../../metric/metric.js";
import type { Series } from "../../metric/series.js";
import { ShapeCache } from "../../metric/shape.js";
import { defineProcessor } from "../../plugin/define.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import * as option from "../../plugin/option.js";
import { globsOrAll, someGlobs } from "../shared/processor/options.js";

function fieldTest(patterns: readonly string[]): ShapeCache<Layout, boolean> | undefined {
  const matches = compileGlobs(patterns);
  return patterns.length === 0 ? undefined : new ShapeCache((layout: Layout) => layout.keys.some(matches));
}

const ruleOptions = {
  name: globsOrAll("Globs, one of which the measurement name must match."),
  tags: option.map("Tags that must all be there, each with globs for its value.", option.strings().map(someGlobs)),
  fields: option.strings("Globs, one of which some field's key must match.").map(fieldTest),
  action: option.choice("What to do with a metric that meets all of these.", ["drop", "pass"]),
};

function fitsSeries({ name, tags }: OptionsOf<typeof ruleOptions>, series: Series): boolean {
  for (const [key, matches] of tags) {
    const value = series.tag(key);
    if (value === undefined || !matches(value)) return false;
  }
  return name(series.name);
}

export default defineProcessor({
  description: "Drops or passes metrics by rules on their name, tags and field keys.",
  options: {
    default: option.choice("What to do with a metric that no rule fits.", ["pass", "drop"]),
    rule: option.tables("The first rule that fits decides.", ruleOptions),
  },
  differences: ["A tag with an empty list of values is refused at load. Telegraf crashes on a metric with that tag."],
  create({ default: fallback, rule: rules }, { log }) {
    if (fallback === "drop" && rules.length === 0) log.warn("There is no rule, so all metrics are dropped");
    const candidates = new ShapeCache((series: Series) => rules.filter((rule) => fitsSeries(rule, series)));

    function actionFor({ series, layout }: Metric): "pass" | "drop" {
      for (const { fields, action } of candidates.get(series)) if (fields?.get(layout) ?? true) return action;
      return fallback;
    }

    return {
      process(metric, emit) {
        if (actionFor(metric) === "pass") emit(metric);
      },
    };
  },
});
