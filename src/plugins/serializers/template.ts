import { compileTemplate, readsEnvironment, type Template } from "../../languages/go-template/index.js";
import type { Metric } from "../../metric/metric.js";
import type { Serializer } from "../../plugin/contracts.js";
import { defineSerializer } from "../../plugin/define.js";
import { checkOption } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import {
  compileMetricTemplate,
  METRIC_TEMPLATE_DIFFERENCES,
  METRIC_TEMPLATE_NOTES,
  MetricValue,
} from "../shared/template/index.js";

function renderBatch(template: Template, metrics: readonly Metric[]): string {
  return template.render(metrics.map((metric) => new MetricValue(metric)));
}

export default defineSerializer({
  description: "Writes whatever a Go template makes of each metric or batch.",
  options: {
    template: option
      .string("The template for one metric. No newline is added.")
      .example('{{.Name}} {{.Field "value"}}\n'),
    batch_template: option.string(
      "The template for a list of metrics. Unless set, a batch is `template` for each of its metrics.",
    ),
  },
  notes: METRIC_TEMPLATE_NOTES,
  differences: [
    "A metric that the template fails on is rejected. Telegraf logs the error and counts the metric as written.",
    "Without `batch_template`, a failure costs only that metric of a batch, and `$` is still the metric. In Telegraf it costs the batch, and `$` is the list.",
    ...METRIC_TEMPLATE_DIFFERENCES,
  ],
  reachesOutside: (options) => readsEnvironment(options.template) || readsEnvironment(options.batch_template),
  create(options, { clock, log }): Serializer {
    const single = checkOption("template", () => compileMetricTemplate(options.template, clock));
    if (options.batch_template === "") {
      if (options.template === "") log.warn('Neither "template" nor "batch_template" is set, so nothing is written');
      return { serialize: (metric, out) => out.text(single(metric)) };
    }
    const batch = checkOption("batch_template", () => compileTemplate(options.batch_template, clock));
    return {
      serialize: (metric, out) => out.text(options.template === "" ? renderBatch(batch, [metric]) : single(metric)),
      serializeBatch(metrics, out) {
        out.text(renderBatch(batch, metrics));
        return [];
      },
    };
  },
});
