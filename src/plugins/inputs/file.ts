import { basename, resolve } from "node:path";
import { compilePathGlob } from "../../languages/path-glob.js";
import type { Metric } from "../../metric/metric.js";
import { defineInput } from "../../plugin/define.js";
import { fileChunks } from "../../plugin/file-chunks.js";
import * as option from "../../plugin/option.js";
import { MAX_DOCUMENT_BYTES, readSource } from "../../plugin/reading.js";
import { characterEncoding } from "../../plugin/text-decoding.js";

export default defineInput({
  description: "Reads whole files at every interval, in any data format.",
  options: {
    files: option
      .list(
        "The files to read. `*`, `?`, `[a-z]` and `{a,b}` match within a name, and `**` crosses folders.",
        option.string().map(compilePathGlob),
      )
      .example(["/var/lib/sensors/**.lp"]),
    character_encoding: characterEncoding,
    file_tag: option.string("A tag to hold the name of the file."),
    file_path_tag: option.string("A tag to hold the absolute path of the file."),
    data_format: option.parser(),
  },
  notes: `Line-based formats are read piece by piece, so a file can be of any size, and reading waits while the outputs catch up. Other formats take up to ${MAX_DOCUMENT_BYTES / 2 ** 20} MiB a file. A named pipe is read until its writer closes it. A glob can have 1,024 \`{a,b}\` alternatives.

A byte-order mark, UTF-16 with a mark, CRLF or CR line ends and a missing last newline need no option. Bytes that are not UTF-8 get one warning.`,
  differences: [
    "A file that is missing or unreadable is an error, but the other files are still read. Telegraf stops there.",
    "A glob passes over the folders that it matches, and follows a loop of links only once. Telegraf fails on a folder.",
    "A byte-order mark decides the encoding, `character_encoding` also takes code pages, and lines may end in a bare CR. Telegraf reads only UTF-8, or UTF-16 when told to.",
    "A glob with bad syntax is refused at load.",
  ],
  reachesOutside: true,
  create({ files, character_encoding: encoding, file_tag, file_path_tag, data_format: parser }, context) {
    if (files.length === 0) context.log.warn("`files` is empty, so nothing will be read");

    function pathTagger(path: string): ((metric: Metric) => void) | undefined {
      if (file_tag === "" && file_path_tag === "") return undefined;
      const [name, absolute] = [basename(path), resolve(path)];
      return (metric) => {
        if (file_tag !== "") metric.setTag(file_tag, name);
        if (file_path_tag !== "") metric.setTag(file_path_tag, absolute);
      };
    }

    async function readFile(path: string, signal: AbortSignal): Promise<void> {
      try {
        const options = { source: path, encoding, decorate: pathTagger(path), signal };
        const { metrics } = await readSource(context, parser, fileChunks(path, signal), options);
        if (metrics === 0) context.log.debug(`No metrics came from "${path}"`);
      } catch (cause) {
        signal.throwIfAborted();
        context.error(new Error(`could not read "${path}"`, { cause }));
      }
    }

    return {
      async gather(signal) {
        for (const glob of files) {
          const paths = await glob.find({ filesOnly: true });
          if (paths.length === 0) context.error(new Error(`could not find file(s): ${glob.pattern}`));
          for (const path of paths) await readFile(path, signal);
        }
      },
    };
  },
});
