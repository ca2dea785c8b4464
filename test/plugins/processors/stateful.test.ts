// The processors that remember series.
import { expect, it, vi } from "vitest";
import { Series } from "../../../src/metric/series.js";
import type { Json, Logger } from "../../../src/plugin/context.js";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { SeriesMemory } from "../../../src/plugins/shared/processor/series-memory.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";

async function running(name: string, toml: string, state?: Json) {
  const clock = new VirtualClock(0);
  const { plugin, stage, metrics, lines, start } = await loadPlugin("processors", name, toml, { clock });
  if (state !== undefined) plugin.restoreState!(state);
  await start();
  function feed(...input: string[]) {
    metrics.length = 0;
    stage.receive(metricsOf(...input), undefined);
    return lines();
  }
  return { clock, plugin, feed };
}

it("dedup passes changes, and repeats once the last one is old", async () => {
  const { clock, feed } = await running("dedup", 'dedup_interval = "10s"');
  expect(feed("m a=1 1", "m b=5 1", "m a=1,b=5 2", "m c=1 3", "m,k=x a=1 3", "m a=1i 4", "m a=2i 5")).toEqual([
    "m a=1 1",
    "m b=5 1",
    "m,k=x a=1 3",
    "m a=1i 4",
    "m a=2i 5",
  ]);
  await clock.advance(9000);
  expect(feed("m a=2i 9000000000")).toEqual([]);
  await clock.advance(2000);
  expect(feed("m a=2i 11000000000", "m a=2i 11000000001")).toEqual(["m a=2i 11000000000"]);
});

it("cumulative_sum adds up per series, and forgets one that stays away", async () => {
  const { clock, feed } = await running("cumulative_sum", 'fields = ["v", "s"]\nexpiry_interval = "10s"');
  expect(feed("a v=1i,w=1", 'b v=true,s="x"', 'a v="2"')).toEqual([
    "a v=1i,v_sum=1,w=1 0",
    'b s="x",v=true,v_sum=1 0',
    'a v="2",v_sum=3 0',
  ]);
  await clock.advance(11_000);
  expect(feed("b v=1", "a v=1")).toEqual(["b v=1,v_sum=2 0", "a v=1,v_sum=1 0"]);
});

const SAVED_SERIES = { name: "m", tags: [["k", "x"]] };
const LINE = 'm,k=x b=true,f=0.5,s="t",u=18446744073709551615u 7';
const FIELDS = [
  ["b", "bool", "true"],
  ["f", "float", "0.5"],
  ["s", "string", "t"],
  ["u", "uint", "18446744073709551615"],
];

it.each([
  ["dedup", LINE, { ...SAVED_SERIES, fields: FIELDS, seconds: 0, nanos: 7 }, []],
  [
    "cumulative_sum",
    "m,k=x v=1.5",
    { ...SAVED_SERIES, sums: [["v", "1.5"]], seenMillis: 0 },
    ["m,k=x v=1.5,v_sum=3 0"],
  ],
])("%s writes and reads version 1 of its state", async (name, line, entry, afterRestart) => {
  const state = { version: 1, entries: [entry] };
  const first = await running(name, "");
  first.feed(line);
  expect(first.plugin.saveState!()).toEqual(state);
  expect((await running(name, "", state)).feed(line)).toEqual(afterRestart);
  expect(() => first.plugin.restoreState!({ version: 2, entries: [] })).toThrow(/newer version/);
});

it("a memory forgets the stalest series when full, and the expired when swept", () => {
  const warnOnce = vi.fn();
  const memory = new SeriesMemory<{ series: Series; at: number }>({ warnOnce } as unknown as Logger, ({ at }) => at, 3);
  for (const at of [30, 10, 40, 20]) memory.keep({ series: Series.of(`m${at}`), at });
  expect(memory.all().map(({ at }) => at)).toEqual([30, 40, 20]);
  expect(warnOnce).toHaveBeenCalledOnce();
  memory.sweep(45, 10);
  expect(memory.all().map(({ at }) => at)).toEqual([40]);
});
