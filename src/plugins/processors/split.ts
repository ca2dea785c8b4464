import type { Layout } from "../../metric/layout.js";
import { Metric } from "../../metric/metric.js";
import type { Series } from "../../metric/series.js";
import { ShapeCache } from "../../metric/shape.js";
import { defineProcessor } from "../../plugin/define.js";
import { OptionError } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import { globs, someGlobs } from "../shared/processor/options.js";
import { FieldMove, fieldSources } from "../shared/processor/steps.js";

const templateOptions = {
  name: option.string("The new metric's name.").required("sensor1"),
  tags: globs("Globs for the tags that it gets."),
  fields: option
    .strings("Globs for the fields that it gets. If none matches, there is no new metric.")
    .required(["sensor1_*"])
    .map(someGlobs),
};

export default defineProcessor({
  description: "Makes new metrics from chosen tags and fields of each metric.",
  options: {
    drop_original: option.boolean("Pass on only the new metrics."),
    template: option.tables("One new metric each.", templateOptions),
  },
  create({ drop_original: dropsOriginal, template: templates }) {
    if (templates.length === 0)
      throw new OptionError("template", "add at least one [[processors.split.template]] table");
    const parts = templates.map(({ name, tags, fields }, i) => {
      if (name === "") throw new OptionError(["template", i, "name"], "the name cannot be empty");
      return {
        series: new ShapeCache((series: Series) => series.filterTags(tags).withName(name)),
        moves: new ShapeCache((layout: Layout) => new FieldMove(layout, fieldSources(layout, fields))),
      };
    });
    return {
      process(metric, emit) {
        if (!dropsOriginal) emit(metric.copy());
        for (const { series, moves } of parts) {
          const move = moves.get(metric.layout);
          if (move.layout.size === 0) continue;
          emit(
            new Metric(series.get(metric.series), move.layout, move.pick(metric.values), metric.seconds, metric.nanos),
          );
        }
      },
    };
  },
});
