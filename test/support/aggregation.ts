import { VirtualClock } from "../../src/plugin/virtual-clock.js";
import { loadPlugin } from "./plugins.js";
import { metricsOf } from "./metrics.js";

/**
 * An aggregator behind its real windows, on a virtual clock that starts at `startSeconds`. Times in the
 * lines that go in and come out are in seconds.
 */
export async function startAggregator(name: string, toml: string, startSeconds = 0) {
  const clock = new VirtualClock(startSeconds * 1000);
  const { stage, logs, lines, start, stop } = await loadPlugin("aggregators", name, toml, { clock });
  await start();
  let taken = 0;
  function take() {
    const fresh = lines().slice(taken);
    taken += fresh.length;
    return fresh.map((line) => line.replace(/-?\d+$/, (nanos) => String(Number(nanos) / 1e9)));
  }
  return {
    stage,
    logs,
    /** Each of these gives the results that it brought about. */
    send(...input: string[]) {
      const inNanos = input.map((line) => line.replace(/[-\d.]+$/, (time) => String(Math.round(Number(time) * 1e9))));
      stage.offer(metricsOf(...inNanos), undefined, new Uint8Array(input.length));
      return take();
    },
    wait: (seconds: number) => clock.advance(seconds * 1000).then(take),
    stop: () => stop().then(take),
  };
}
