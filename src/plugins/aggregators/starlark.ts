import { fromNanos, type Timestamp } from "../../metric/timestamp.js";
import { windowStart } from "../../plugin/aggregator-traits.js";
import type { Aggregator } from "../../plugin/contracts.js";
import { defineAggregator } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { EVENT_LIMITS_NOTE } from "../shared/aggregation/series-table.js";
import { readsFiles } from "../shared/starlark/files.js";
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

export default defineAggregator({
  description: "Aggregates metrics with a Starlark script.",
  options: { source: option.string("The script itself.").example(EXAMPLE), ...scriptOptions },
  notes:
    "The script defines `add(metric)`, `push()` and `reset()`. At the end of each period, `push` returns a metric, " +
    "a list of metrics or `None`, and then `reset` runs. If `add` fails, that metric is left out, counted and logged. " +
    "With event windows, each series has a `state` of its own, and `Metric` stamps the window's end. " +
    `${EVENT_LIMITS_NOTE} ` +
    "`docs/starlark.md` describes the language, the modules and the limits.",
  differences: SHARED_DIFFERENCES,
  reachesOutside: readsFiles,
  async create(options, context) {
    let periodEnd: Timestamp | undefined;
    /** With event windows, the time of the metric that was last given to `add`. */
    let added: Timestamp | undefined;
    const { nanos: period } = context.period;
    const now = (): Timestamp =>
      periodEnd ?? (added === undefined ? context.clock.now() : fromNanos(windowStart(added, period) + period));
    const loaded = await loadScript(options, context, FUNCTIONS, now);
    const aggregatorFor = (script: Script<typeof FUNCTIONS>): Aggregator => ({
      add(metric) {
        if (context.usesEventTime) added = metric;
        script.call(script.functions.add, metric.copy());
      },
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
