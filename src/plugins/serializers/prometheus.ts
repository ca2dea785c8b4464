import type { ByteWriter } from "../../line-protocol/byte-writer.js";
import type { Metric } from "../../metric/metric.js";
import type { Rejection } from "../../plugin/contracts.js";
import { defineSerializer } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { Collection, metricTypesOption } from "../shared/prometheus/collection.js";
import { writeText } from "../shared/prometheus/text-writer.js";

export default defineSerializer({
  description: "Writes the Prometheus text format.",
  options: {
    prometheus_export_timestamp: option.boolean("Write the time of each sample."),
    prometheus_sort_metrics: option.boolean("Sort families by name, and their samples by labels."),
    prometheus_string_as_label: option.boolean("Make labels of string fields, which are otherwise left out."),
    prometheus_compact_encoding: option.boolean("Leave out the HELP lines."),
    prometheus_name_sanitization: option.choice(
      'Both turn the characters that the text format forbids in names into underscores; "legacy" then trims underscores from the ends.',
      ["legacy", "utf8"],
    ),
    prometheus_metric_types: metricTypesOption,
  },
  notes: `Each numeric or boolean field is a sample named \`MEASUREMENT_FIELD\`, or just \`FIELD\` if the measurement is \`prometheus\`.
Within a batch, a series keeps its newest value. Histograms and summaries need the layout of metric version 2, with all their
metrics in one batch: set \`use_batch_format = true\` on the output, which also keeps TYPE lines from repeating.`,
  differences: [
    "Unsorted output is in the order of arrival. Telegraf's order is random.",
    "Of two tags whose names become the same label, the first stays. Telegraf writes both, which Prometheus refuses.",
    "`prometheus_metric_types` leaves histograms and summaries alone. Telegraf crashes if it matches one.",
  ],
  create(options) {
    const collecting = {
      sanitization: options.prometheus_name_sanitization,
      stringAsLabel: options.prometheus_string_as_label,
      types: options.prometheus_metric_types,
    };
    const text = {
      withHelp: !options.prometheus_compact_encoding,
      withTimestamps: options.prometheus_export_timestamp,
    };
    const serializeBatch = (metrics: readonly Metric[], out: ByteWriter): Rejection[] => {
      const collection = new Collection(collecting);
      for (const metric of metrics) collection.add(metric);
      writeText(out, collection.families(options.prometheus_sort_metrics), text);
      return [];
    };
    return { serializeBatch, serialize: (metric, out) => void serializeBatch([metric], out) };
  },
});
