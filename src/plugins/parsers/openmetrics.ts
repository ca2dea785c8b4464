import { defineParser } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { expositionOf, expositionParser, metricVersionOption } from "../shared/prometheus/exposition.js";

export default defineParser({
  description: "Reads the OpenMetrics text format, or its protobuf form if the content type says so.",
  options: {
    openmetrics_metric_version: metricVersionOption("openmetric"),
    openmetrics_ignore_timestamp: option.boolean("Stamp samples with the current time even if they have their own."),
  },
  notes: `Metrics are laid out as by the \`prometheus\` parser. A counter loses its \`_total\`, a unit becomes the tag \`unit\`, a state set gives
booleans, an info gives the unsigned field \`info\` or \`NAME_info\`, and histograms and summaries keep \`created\`. Exemplars are left out.
Times in text are cut to milliseconds.

Text without its closing \`# EOF\` counts as cut off and is refused; of a longer one, all but the last 100,000 metrics or so have arrived by then.
A line can be 16 MiB long and have 1,000 labels; a protobuf message can be 256 MiB, with 5,000,000 series, values and buckets together.`,
  differences: [
    "A bad line costs only itself, and blank lines and extra blanks are fine. Telegraf loses the whole document.",
    "A sample that does not belong to the family above it keeps its own name, as does one whose name is in quotes. Telegraf files it under the family, or refuses it.",
    "A counter whose sample lacks `_total` is read, and a `_count` or `_sum` under a counter is left out with a warning. Telegraf drops all three silently.",
    "`created` and timestamps are exact. Telegraf adds the nanoseconds of `created` as seconds, and can be a millisecond early.",
    "The totals of a histogram or summary with several points never get an `le` or `quantile` tag, as they do in Telegraf.",
    "`openmetrics_ignore_timestamp` works. Telegraf ignores it.",
    "Data with an unknown content type is read as text. Telegraf drops it silently.",
  ],
  create: (options, { clock }) =>
    expositionParser(
      {
        metricVersion: options.openmetrics_metric_version,
        ignoreTimestamp: options.openmetrics_ignore_timestamp,
        now: () => clock.now(),
      },
      (contentType) =>
        expositionOf(contentType) === "openmetrics-protobuf" ? "openmetrics-protobuf" : "openmetrics-text",
    ),
});
