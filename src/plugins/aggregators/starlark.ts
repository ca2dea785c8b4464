import type { Timestamp } from "../../metric/timestamp.js";
import type { Aggregator } from "../../plugin/contracts.js";
import { defineAggregator } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { loadScript } from "../shared/starlark/load-script.js";
import { scriptOptions, SHARED_DIFFERENCES } from "../shared/starlark/options.js";
import type { Script } from "../shared/starlark/script.js";

const FUNCTIONS = { add: 1, push: 0, reset: 0 };
const EXAMPLE = `def add(metric):
    state["count"] = state.get("count", 0) + 1

def push():
    return Metric("seen", fields=state) if state else None

def reset():
    state.clear()
`;
import { readsFiles } from "../shared/starlark/files.js";

export default defineAggregator({
  description: "Aggregates metrics with a Starlark script.",
  options: { source: option.string("The script itself.").example(EXAMPLE), ...scriptOptions },
  notes:
    "The script defines `add(metric)`, `push()` and `reset()`. At the end of each period, `push` returns a metric, " +
    "a list of metrics or `None`, and then `reset` runs. If `add` fails, that metric is left out, counted and logged. " +
    "With event windows, each series has a `state` of its own. " +
    "`docs/starlark.md` describes the language, the modules and the limits.",
  differences: SHARED_DIFFERENCES,
  reachesOutside: readsFiles,
  async create(options, context) {
    let periodEnd: Timestamp | undefined;
    const loaded = await loadScript(options, context, FUNCTIONS, () => periodEnd ?? context.clock.now());
    const aggregatorFor = (script: Script<typeof FUNCTIONS>): Aggregator => ({
      add: (metric) => void script.call(script.functions.add, metric.copy()),
      push(emit, time) {
        periodEnd = time;
        try {
          script.emitResult(script.call(script.functions.push), emit);
        } finally {
          periodEnd = undefined;
          script.call(script.functions.reset);
        }
      },
      fork: () => aggregatorFor(loaded.again()),
      saveState: () => script.saveState(),
      restoreState: (state) => script.restoreState(state),
    });
    return aggregatorFor(loaded.script);
  },
});
