import { ByteWriter } from "../../line-protocol/byte-writer.js";
import { defineOutput } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { serializeBatch, serializeEach } from "../../plugin/serializing.js";
import { programOptions, RUN_DIFFERENCES, TIMEOUT_NOTE, timeoutOption } from "../shared/programs/options.js";
import { describeFailure, runProgram } from "../shared/programs/run.js";

/** The input of one run, and the positions of its metrics in the batch. */
interface Message {
  readonly input: Buffer;
  readonly indexes: readonly number[];
}

export default defineOutput({
  description: "Runs a program for each batch, with the metrics on its standard input in any data format.",
  options: {
    ...programOptions,
    timeout: timeoutOption,
    use_batch_format: option.boolean(
      "Run once a batch, in the format's batch form. If false, run once a metric.",
      true,
    ),
    data_format: option.serializer(),
  },
  notes: `If the program fails, its metrics are kept for another try and the start of its standard error is logged. Its standard output is discarded. ${TIMEOUT_NOTE}`,
  differences: [
    ...RUN_DIFFERENCES,
    "Without `use_batch_format`, only the metrics whose run failed are tried again. Telegraf repeats the whole batch.",
    "A metric that the format refuses is counted as rejected. Telegraf tries its batch again for ever.",
    "A time-out ends the program's children too. Telegraf ends only the program.",
  ],
  reachesOutside: true,
  create(options, { clock }) {
    const { command, timeout, use_batch_format: isBatched, data_format: serializer } = options;
    const out = new ByteWriter();
    return {
      async write(metrics, signal) {
        const messages: Message[] = [];
        const rejected = isBatched
          ? await serializeBatch(serializer, metrics, out)
          : await serializeEach(serializer, metrics, out, (i) => messages.push({ input: out.take(), indexes: [i] }));
        if (out.length > 0) {
          const refused = new Set(rejected.map(({ index }) => index));
          messages.push({ input: out.take(), indexes: [...metrics.keys()].filter((index) => !refused.has(index)) });
        }
        const failed: (readonly number[])[] = [];
        let cause: Error | undefined;
        for (const { input, indexes } of messages) {
          const result = await runProgram(options, { clock, timeout, signal, input });
          if (result.failure === undefined) continue;
          cause ??= new Error(describeFailure(command, result));
          failed.push(indexes);
        }
        if (cause === undefined) return { rejected };
        return { rejected, retry: { indexes: failed.flat(), cause, isolated: failed.length < messages.length } };
      },
    };
  },
});
