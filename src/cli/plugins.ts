import { PLUGIN_KINDS, pluginNames } from "../config/catalog.js";
import { type CommandLine, UsageError } from "./flags.js";
import { print } from "./print.js";

export default function plugins(line: CommandLine): number {
  const wanted = line.has("input-list") ? "inputs" : line.has("output-list") ? "outputs" : line.words[1];
  const kinds = PLUGIN_KINDS.filter((kind) => wanted === undefined || kind === wanted);
  if (kinds.length === 0)
    throw new UsageError(`there is no kind of plugin "${wanted!}"; the kinds are ${PLUGIN_KINDS.join(", ")}`);
  print(kinds.flatMap((kind) => pluginNames(kind).map((name) => `${kind}.${name}`)).join("\n"));
  return 0;
}
