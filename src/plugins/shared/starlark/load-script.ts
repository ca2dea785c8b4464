import { dirname } from "node:path";
import type { Timestamp } from "../../../metric/timestamp.js";
import type { PluginContext } from "../../../plugin/context.js";
import { checkOption, describeError, OptionError } from "../../../plugin/errors.js";
import type { Source } from "../../../starlark/compile/program.js";
import { Interpreter } from "../../../starlark/interpreter.js";
import { CATCH } from "../../../starlark/library/universe.js";
import { Dict } from "../../../starlark/runtime/dict.js";
import { resetMeter, UNLIMITED } from "../../../starlark/runtime/meter.js";
import type { Value } from "../../../starlark/runtime/value.js";
import { fromText } from "../../../starlark/utf8.js";
import { readScript } from "./files.js";
import { DEEPCOPY, metricConstructor } from "./metric-value.js";
import { moduleLoader } from "./modules.js";
import { constantValue, type ScriptOptions } from "./options.js";
import { type Needs, Script, STATE } from "./script.js";

function predeclaredNames({ constants }: ScriptOptions, now: () => Timestamp): Map<string, Value> {
  resetMeter(UNLIMITED);
  const names = new Map<string, Value>([metricConstructor(now), DEEPCOPY, CATCH].map((each) => [each.name, each]));
  for (const [name, value] of constants) {
    if (name === STATE) throw new OptionError(["constants", name], "'state' constant uses reserved name");
    names.set(
      fromText(name),
      checkOption(["constants", name], () => constantValue(value!)),
    );
  }
  return names;
}

export interface LoadedScript<R extends Needs> {
  readonly script: Script<R>;
  /** Runs the top level again, for a script with a `state` of its own. */
  readonly again: () => Script<R>;
}

/** Compiles and starts the script. `now` gives the time of the metrics that it makes. */
export async function loadScript<R extends Needs>(
  options: ScriptOptions,
  context: PluginContext,
  needs: R,
  now: () => Timestamp,
): Promise<LoadedScript<R>> {
  const { source: text, script: file } = options;
  if ((text === "") === (file === "")) throw new OptionError("source", "exactly one of source and script must be set");
  const predeclared = predeclaredNames(options, now);
  try {
    const start = context.locate("source") ?? { file: "source", line: 1, column: 1 };
    const source: Source = file === "" ? { text, start } : await readScript(file, context.log);
    const interpreter = new Interpreter({
      limits: {
        maxSteps: options.max_steps,
        maxDepth: options.max_depth,
        maxSize: options.max_size,
        maxMemory: options.max_memory,
      },
      predeclared,
      print: (message) => context.log.debug(message),
      load: moduleLoader(context, source, file === "" ? context.configDirectory : dirname(file)),
    });
    const run = await interpreter.prepare(source, [STATE]);
    const again = (): Script<R> => {
      resetMeter(UNLIMITED);
      return new Script(interpreter, run(new Dict()), needs, context.log);
    };
    return { script: again(), again };
  } catch (error) {
    throw new OptionError(file === "" ? "source" : "script", describeError(error));
  }
}
