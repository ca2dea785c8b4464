import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runOnce } from "../support/agent.js";
import { numbered, startScripted } from "../support/scripted.js";
import { eventually, tempFolder } from "../support/system.js";

const BASE = '[agent]\nomit_hostname = true\nflush_interval = "1s"\n[[inputs.scripted]]\n';

test("unchanged plugins stay as they are, and take up new global tags", async () => {
  const run = await startScripted(`${BASE}[[outputs.scripted]]`);
  await run.reload(
    `${BASE}[[outputs.scripted]]\n[global_tags]\nsite = "b"\n[[processors.rename]]\nreplace = [{ measurement = "m", dest = "x" }]`,
  );
  run.source.addAll(numbered(1, 1));
  expect([run.inputsCreated, run.lines()]).toEqual([1, ["x,site=b n=1i 0"]]);
});

test("an output whose options were edited keeps its backlog", async () => {
  const run = await startScripted(`${BASE}[[outputs.scripted]]\nnote = "wrong address"`);
  run.isDown = true;
  const receipt = run.source.deliver(numbered(1, 2));
  await run.clock.advance(5000);
  run.isDown = false;
  await run.reload(`${BASE}[[outputs.scripted]]\nnote = "right address"`);
  expect([await receipt, run.written]).toEqual(["delivered", [1, 2]]);
});

test("if a new plugin cannot start, the old config comes back", async () => {
  const run = await startScripted(`${BASE}[[outputs.scripted]]`);
  const unwritable = join(tempFolder({ file: "" }), "file", "out");
  await expect(run.reload(`${BASE}[[outputs.scripted]]\n[[outputs.file]]\nfiles = ["${unwritable}"]`)).rejects.toThrow(
    "outputs.file cannot start",
  );
  run.source.addAll(numbered(1, 1));
  await run.clock.advance(1000);
  expect([run.agent.pipeline.outputs.length, run.written]).toEqual([1, [1]]);
});

describe("the state file", () => {
  const counting = (statefile: string) => `[agent]\nomit_hostname = true\nstatefile = "${statefile}"
[[inputs.mock]]\nmetric_name = "m"\nconstant = [{ name = "v", value = 1 }]
[[processors.starlark]]\nalias = "count"\nsource = '''
def apply(m):
    state["seen"] = state.get("seen", []) + [1]
    m.fields["runs"] = len(state["seen"])
    return m
'''`;
  const runs = async (toml: string) => (await runOnce(toml)).metrics[0]!.field("runs");

  test("carries state from run to run, and through an edit of a plugin with an alias", async () => {
    const toml = counting(join(tempFolder(), "state"));
    expect([await runs(toml), await runs(toml), await runs(`${toml}\nnamepass = ["m"]`)]).toEqual([1, 2, 3]);
  });

  test("of version 1 opens", async () => {
    const folder = tempFolder({ state: readFileSync(new URL("fixtures/state-v1.json", import.meta.url)) });
    expect(await runs(counting(join(folder, "state")))).toBe(3);
  });

  test("of Telegraf's is reported and never overwritten", async () => {
    const theirs = '{"5f3a":"e30="}';
    const path = join(tempFolder({ state: theirs }), "state");
    expect((await runOnce(counting(path))).logs.join()).toContain("left untouched");
    expect([await runs(counting(path)), readFileSync(path, "utf8")]).toEqual([2, theirs]);
  });

  test("is written while the agent runs", async () => {
    const path = join(tempFolder(), "state");
    const run = await startScripted(`[agent]\nstatefile = "${path}"\n[[inputs.scripted]]`, {
      saveState: () => ({ offset: 42 }),
    });
    await run.clock.advance(10_000);
    await eventually(() => expect(readFileSync(path, "utf8")).toContain('"offset":42'));
  });
});
