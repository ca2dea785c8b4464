import { createHash } from "node:crypto";
import { stat } from "node:fs/promises";
import { compilePathGlob } from "../../languages/path-glob.js";
import { Metric } from "../../metric/metric.js";
import { defineInput } from "../../plugin/define.js";
import { errorCode } from "../../plugin/errors.js";
import { fileChunks } from "../../plugin/file-chunks.js";
import * as option from "../../plugin/option.js";

export default defineInput({
  description: "Reports whether files exist, with their size and time.",
  options: {
    files: option
      .list("The files and folders to look at. `**` in a glob crosses folders.", option.string().map(compilePathGlob))
      .example(["/var/log/**.log"]),
    md5: option.boolean("Reads each file to give its MD5 sum."),
  },
  notes:
    "`filestat` has the tag `file`, the integers `exists`, `size_bytes` and `modification_time` (nanoseconds), and the string `md5_sum`. A glob that matches nothing gives `exists = 0` under its own text.",
  differences: [
    "Only regular files get an `md5_sum`. Telegraf reports an error for a folder, and hangs on a pipe.",
    "A glob with bad syntax is refused at load.",
  ],
  reachesOutside: true,
  create({ files, md5 }, context) {
    const metricFor = (file: string, exists: number): Metric =>
      Metric.create("filestat", { file }, context.clock.now()).setField("exists", exists, "int");

    async function sumOf(path: string, signal: AbortSignal): Promise<string> {
      const hash = createHash("md5");
      for await (const chunk of fileChunks(path, signal)) {
        hash.update(chunk);
        await context.ready();
      }
      return hash.digest("hex");
    }

    async function describe(path: string, signal: AbortSignal): Promise<Metric> {
      const metric = metricFor(path, 1);
      try {
        const stats = await stat(path, { bigint: true });
        metric.setFields({ size_bytes: stats.size, modification_time: stats.mtimeNs });
        if (md5 && stats.isFile()) metric.setField("md5_sum", await sumOf(path, signal));
      } catch (cause) {
        signal.throwIfAborted();
        if (errorCode(cause) === "ENOENT") return metricFor(path, 0);
        context.error(new Error(`could not read "${path}"`, { cause }));
      }
      return metric;
    }

    return {
      async gather(signal) {
        for (const glob of files) {
          const paths = await glob.find();
          if (paths.length === 0) context.add(metricFor(glob.pattern, 0));
          for (const path of paths) context.add(await describe(path, signal));
        }
      },
    };
  },
});
