import { defineSerializer } from "../../plugin/define.js";
import { GRAPHITE_DIFFERENCES, graphiteOptions, graphiteWriter } from "../shared/graphite-serializer/index.js";

export default defineSerializer({
  description: "Writes Graphite's plaintext protocol: a path, a value and Unix seconds on each line.",
  options: graphiteOptions,
  notes: "Booleans become 1 and 0, and strings are left out. A field called `value` adds nothing to its path.",
  differences: GRAPHITE_DIFFERENCES,
  create: (options, { log }) => ({ serialize: graphiteWriter(options, log) }),
});
