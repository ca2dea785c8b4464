import { dirname } from "node:path";
import { didYouMean } from "../../../languages/spelling.js";
import { toNanos } from "../../../metric/timestamp.js";
import type { Logger, PluginContext } from "../../../plugin/context.js";
import type { Source } from "../../../starlark/compile/program.js";
import type { Host } from "../../../starlark/interpreter.js";
import { logLine } from "../../../starlark/library/universe.js";
import { builtin, Module } from "../../../starlark/runtime/builtin.js";
import { string } from "../../../starlark/runtime/parameters.js";
import { readModule } from "./files.js";

function logModule(log: Logger): Module {
  const functions = (["debug", "info", "warn", "error"] as const).map((level) =>
    builtin(`log.${level}`, [string], (message) => {
      log[level](logLine(message));
      return null;
    }),
  );
  return new Module("log", functions);
}

/** Each is imported only when a script asks for it. */
const BUILT_IN = new Map<string, (context: PluginContext) => Module | Promise<Module>>([
  ["json.star", async () => (await import("../../../starlark/modules/json.js")).JSON_MODULE],
  ["logging.star", ({ log }) => logModule(log)],
  ["math.star", async () => (await import("../../../starlark/modules/math.js")).MATH],
  ["re.star", async () => (await import("../../../starlark/modules/re.js")).RE],
  [
    "time.star",
    async ({ clock }) => (await import("../../../starlark/modules/time.js")).timeModule(() => toNanos(clock.now())),
  ],
]);

/** What `load` means for the script `main`, whose own files are in `root` or below. */
export function moduleLoader(context: PluginContext, main: Source, root: string): Host["load"] {
  return async (name, from) => {
    const module = await BUILT_IN.get(name)?.(context);
    if (module !== undefined) return new Map([[module.name, module]]);
    const source = await readModule(name, from === main ? root : dirname(from.start.file), root, context.log);
    if (source !== undefined) return source;
    throw new Error(`it is neither a built-in module nor a file in ${root}${didYouMean(name, BUILT_IN.keys())}`);
  };
}
