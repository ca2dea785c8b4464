import { defineParser } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { expositionOf, expositionParser, metricVersionOption } from "../shared/prometheus/exposition.js";

export default defineParser({
  description: "Reads the Prometheus text format, or its protobuf form if the content type says so.",
  options: {
    prometheus_metric_version: metricVersionOption("prometheus"),
    prometheus_ignore_timestamp: option.boolean("Stamp samples with the current time even if they have their own."),
  },
  notes: `Labels become tags, empty ones aside, and all values are floats. A counter, gauge or untyped sample that is NaN is left out.

| Type | Fields in version 1 | Fields in version 2 |
|---|---|---|
| counter, gauge, untyped | \`counter\`, \`gauge\`, \`value\` | \`NAME\` |
| histogram | \`count\`, \`sum\` and one for each bound | \`NAME_count\` and \`NAME_sum\`; \`NAME_bucket\` in a metric for each \`le\` tag |
| summary | \`count\`, \`sum\` and one for each quantile | \`NAME_count\` and \`NAME_sum\`; \`NAME\` in a metric for each \`quantile\` tag |

A line can be 16 MiB long and have 1,000 labels; a protobuf message can be 256 MiB, with 5,000,000 series, values and buckets together. Text streams: the lines of one
histogram or summary are joined if no TYPE line parts them and they lie in the same run of 100,000 such lines (of 1,000, across TYPE lines).
The types of 100,000 names are remembered.`,
  differences: [
    "A bad line costs only itself. Telegraf loses the whole document.",
    "Repeated or late TYPE and HELP lines, blanks at the end of a line and a missing last newline are fine, and so are UTF-8 names in quotes. Telegraf refuses the document.",
    "A histogram with fractional counts keeps them, and a gauge histogram is read as a histogram. Telegraf gives zeros for the first and loses the second.",
  ],
  create: (options, { clock }) =>
    expositionParser(
      {
        metricVersion: options.prometheus_metric_version,
        ignoreTimestamp: options.prometheus_ignore_timestamp,
        now: () => clock.now(),
      },
      (contentType) =>
        expositionOf(contentType) === "prometheus-protobuf" ? "prometheus-protobuf" : "prometheus-text",
    ),
});
