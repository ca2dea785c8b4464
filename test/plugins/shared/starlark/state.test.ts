import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import type { Metric } from "../../../../src/metric/metric.js";
import { metricsOf } from "../../../support/metrics.js";
import { loadPlugin } from "../../../support/plugins.js";

const VERSION_1 = JSON.parse(readFileSync(new URL("state-v1.json", import.meta.url), "utf8"));

/** `run("fill")` calls the script's function of that name with a metric, and gives the text of its result. */
async function scriptWith(source: string) {
  const dispatch = 'def apply(m):\n  return Metric("r", fields={"text": str({"fill": fill, "show": show}[m.name](m))})';
  const { plugin, logs } = await loadPlugin(
    "processors",
    "starlark",
    `source = '''\nload("time.star", "time")\n${source}\n${dispatch}\n'''`,
  );
  function run(name: string) {
    const results: Metric[] = [];
    plugin.process(
      metricsOf(`${name},t=é f=1,u=18446744073709551615u,s="x",b=false 1700000000000000001`)[0]!,
      (each) => void results.push(each),
    );
    return results[0]!.field("text");
  }
  return {
    run,
    logs,
    save: () => JSON.parse(JSON.stringify(plugin.saveState!())),
    restore: plugin.restoreState!.bind(plugin),
  };
}

const EVERYTHING = String.raw`
def fill(m):
  shared = [1]
  shared.append(shared)
  copy = deepcopy(m)
  state.update(numbers=[7, 1 << 70, 1.0, -0.0, float("nan"), float("-inf")], texts=["é", "é"[:1], b"\xff"], a=shared, b=shared)
  state.update(times=[time.parse_time("2024-01-01T00:00:00.000000001+05:30"), time.time(year=2024, month=1, day=1, location="Europe/Berlin"), time.hour])
  state.update(copy=copy, view=copy.tags, argument=m)
  state[("key", 1.0)] = (None, True, set([2, (3,)]), range(1, 9, 2))
def show(m):
  state["a"][0] += 1
  state["copy"].tags["t"] += "!"
  return [state.pop("argument") == m, state[("key", 1)][1], state["times"][1] + 4800 * time.hour, state]`;

const SHOWN = String.raw`[True, True, 2024-07-19 01:00:00 +0200 CEST, {"numbers": [7, 1180591620717411303424, 1.0, -0.0, nan, -inf], "texts": ["é", "\xc3", b"\xff"], "a": [2, [...]], "b": [2, [...]], "times": [2024-01-01 00:00:00.000000001 +0530 +0530, 2024-01-01 00:00:00 +0100 CET, 1h0m0s], "copy": Metric("fill", tags={"t": "é!"}, fields={"f": 1.0, "u": 18446744073709551615, "s": "x", "b": False}, time=1700000000000000001), "view": {"t": "é!"}, ("key", 1.0): (None, True, set([2, (3,)]), range(1, 9, 2))}]`;

it("saves every kind of value in the form of version 1", async () => {
  const script = await scriptWith(EVERYTHING);
  script.run("fill");
  expect(script.save()).toEqual(VERSION_1);
  expect(script.run("show")).toBe(SHOWN);
});

it.each(["", "state = {}"])("restores version 1 into a script that begins with %j", async (declaration) => {
  const script = await scriptWith(declaration + EVERYTHING);
  script.restore(VERSION_1);
  expect(script.save()).toEqual(VERSION_1);
  expect(script.run("show")).toBe(SHOWN);
});

it("keeps new and unsavable declared keys, and does not bring back removed ones", async () => {
  const functions = '\ndef fill(m): state["n"] += state.pop("first")\ndef show(m): return state';
  const before = await scriptWith(`state = {"n": 1, "first": 2, "f": len}${functions}`);
  const after = await scriptWith(`state = {"n": 1, "first": 2, "f": len, "new": 0}${functions}`);
  before.run("fill");
  after.restore(before.save());
  expect(after.run("show")).toBe('{"n": 3, "f": <built-in function len>, "new": 0}');
  expect(before.logs.join()).toContain("builtin_function_or_method, which cannot be saved");
});

it("restores a state that is a list, however deep, unless its type has changed", async () => {
  const functions = `
def fill(m):
  for i in range(20000): state.append([state.pop()])
def show(m):
  depth, inner = 0, state
  while type(inner) == "list": depth, inner = depth + 1, inner[0]
  return depth`;
  const [before, after, changed] = [
    await scriptWith(`state = [0]${functions}`),
    await scriptWith(`state = [0]${functions}`),
    await scriptWith(functions),
  ];
  before.run("fill");
  for (const script of [after, changed]) script.restore(before.save());
  expect([after.run("show"), changed.run("show")]).toEqual(["20001", "0"]);
  expect(changed.logs.join()).toContain("Ignoring the saved state");
});

it.each([
  [{ ...VERSION_1, version: 2 }, "has version 2"],
  [null, "has version undefined"],
  [{ ...VERSION_1, objects: VERSION_1.objects.slice(0, 2) }, "is damaged"],
  [{ ...VERSION_1, state: ["int", "x"] }, "is damaged"],
])("refuses a state that it cannot read %#", async (saved, message) => {
  const script = await scriptWith(EVERYTHING);
  expect(() => script.restore(saved)).toThrow(message);
});
