import { fromMillis } from "../../src/metric/timestamp.js";
import { VirtualClock } from "../../src/plugin/virtual-clock.js";
import { linesOf } from "./metrics.js";
import { loadPlugin, NOW_MILLIS } from "./plugins.js";

/** A started input on a clock that stands still. Each `gather()` gives just its own metrics and errors. */
export async function polledInput(name: string, toml: string) {
  const clock = new VirtualClock(NOW_MILLIS);
  const input = await loadPlugin("inputs", name, `interval = "1000h"\n${toml}`, { clock });
  await input.start();
  async function gather() {
    const logged = input.logs.length;
    await input.plugin.gather!(new AbortController().signal, fromMillis(clock.millis()));
    // The stage passes metrics on in a later turn.
    await new Promise(setImmediate);
    const metrics = input.metrics.splice(0);
    const errors = input.logs.slice(logged).filter((line) => line.startsWith("E!"));
    return { metrics, lines: linesOf(metrics).map((line) => line.replace(` ${NOW_MILLIS}000000`, "")), errors };
  }
  return { gather, clock, logs: input.logs };
}
