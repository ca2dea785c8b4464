import { ByteWriter } from "../../line-protocol/byte-writer.js";
import { defineProcessor } from "../../plugin/define.js";
import { describeError } from "../../plugin/errors.js";
import influx from "../serializers/influx.js";
import { processorOf } from "../shared/processor/steps.js";

export default defineProcessor({
  description: "Prints each metric to standard output as line protocol, and passes it on.",
  options: influx.options,
  reachesOutside: true,
  async create(options, context) {
    const serializer = await influx.create(options, context);
    const out = new ByteWriter();
    return processorOf((metric) => {
      try {
        // Line protocol is written at once, so there is nothing to wait for.
        void serializer.serialize(metric, out);
        process.stdout.write(out.take());
      } catch (error) {
        out.length = 0;
        context.log.warnOnce("unprintable", `Cannot print a metric of "${metric.name}": ${describeError(error)}`);
      }
    });
  },
});
