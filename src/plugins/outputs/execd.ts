import { ByteWriter } from "../../line-protocol/byte-writer.js";
import { defineOutput } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { serializeBatch, serializeEach } from "../../plugin/serializing.js";
import { Daemon } from "../shared/programs/daemon.js";
import { DAEMON_DIFFERENCES, DAEMON_NOTE, programOptions, restartDelayOption } from "../shared/programs/options.js";
import { logLines } from "../shared/programs/program-log.js";

export default defineOutput({
  description: "Keeps a program running, and writes metrics to its standard input in any data format.",
  options: {
    ...programOptions,
    restart_delay: restartDelayOption("0s"),
    ignore_serialization_error: option.boolean(
      "Log a metric that the format refuses and count it as written, instead of as rejected.",
    ),
    use_batch_format: option.boolean("Write each batch as one document, in formats that have such a form."),
    data_format: option.serializer(),
  },
  notes: `A metric counts as written once it is in the program's pipe. A slow program holds the output back, and while it is down, metrics are kept. Its standard output is logged as information, and its standard error as errors.

${DAEMON_NOTE}`,
  differences: [
    ...DAEMON_DIFFERENCES,
    "A metric that the format refuses costs only itself. Without `ignore_serialization_error`, Telegraf tries its batch again for ever.",
  ],
  reachesOutside: true,
  create(options, context) {
    const { log } = context;
    const serialize = options.use_batch_format ? serializeBatch : serializeEach;
    const out = new ByteWriter();
    const daemon = new Daemon(
      {
        program: options,
        restartDelay: options.restart_delay,
        readOutput: (chunks) => logLines(chunks, (line) => log.info(line)),
        logErrorLine: (line) => log.error(`stderr: ${line}`),
      },
      context,
    );
    return {
      start: () => daemon.start(),
      stop: () => daemon.stop(),
      async write(metrics) {
        const rejected = await serialize(options.data_format, metrics, out);
        if (out.length > 0) await daemon.write(out.take());
        if (rejected.length === 0 || !options.ignore_serialization_error) return { rejected };
        log.error(`Skipping ${rejected.length} metrics due to a serialization error: ${rejected[0]!.reason}`);
        return {};
      },
    };
  },
});
