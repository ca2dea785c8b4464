import { readsEnvironment } from "../../languages/go-template/index.js";
import { defineProcessor } from "../../plugin/define.js";
import { checkOption, describeError } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import { processorOf } from "../shared/processor/steps.js";
import { taggingStep } from "../shared/processor/template-step.js";
import { compileMetricTemplate, METRIC_TEMPLATE_DIFFERENCES, METRIC_TEMPLATE_NOTES } from "../shared/template/index.js";

export default defineProcessor({
  description: "Sets a tag from a Go template.",
  options: {
    tag: option.string("The tag's key, which is a template too.").example("topic"),
    template: option.string("The tag's value.").example('{{.Tag "host"}}.{{.Name}}'),
  },
  notes: `A metric on which a template fails passes without the tag. ${METRIC_TEMPLATE_NOTES}`,
  differences: METRIC_TEMPLATE_DIFFERENCES,
  reachesOutside: ({ tag, template }) => readsEnvironment(tag) || readsEnvironment(template),
  create({ tag, template }, context) {
    const keyOf = checkOption("tag", () => compileMetricTemplate(tag, context.clock));
    const valueOf = checkOption("template", () => compileMetricTemplate(template, context.clock));
    const complain = context.log.error;
    return processorOf(
      taggingStep([tag, template], (metric) => {
        try {
          metric.setTag(keyOf(metric), valueOf(metric));
        } catch (error) {
          complain(`The template failed on a metric of "${metric.name}": ${describeError(error)}`);
        }
      }),
    );
  },
});
