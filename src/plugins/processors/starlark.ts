import { defineProcessor } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { loadScript } from "../shared/starlark/load-script.js";
import { scriptOptions, SHARED_DIFFERENCES } from "../shared/starlark/options.js";
import { readsFiles } from "../shared/starlark/files.js";

export default defineProcessor({
  description: "Runs each metric through a Starlark script.",
  options: {
    source: option.string("The script itself.").example("def apply(metric):\n    return metric\n"),
    ...scriptOptions,
  },
  notes:
    "The script defines `apply(metric)`, which returns a metric, a list of metrics or `None`. " +
    "If it fails, that metric is dropped, counted and logged with a backtrace. " +
    "`docs/starlark.md` describes the language, the modules and the limits.",
  differences: [
    ...SHARED_DIFFERENCES,
    "Every metric that `apply` returns holds back the acknowledgement of the one it was given, and a copy kept in `state` never does, whatever `track` says.",
  ],
  reachesOutside: readsFiles,
  async create(options, context) {
    const { script } = await loadScript(options, context, { apply: 1 }, () => context.clock.now());
    const { apply } = script.functions;
    return {
      process: (metric, emit) => script.emitResult(script.call(apply, metric), emit, metric),
      saveState: () => script.saveState(),
      restoreState: (state) => script.restoreState(state),
    };
  },
});
