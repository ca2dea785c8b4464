import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { RollbackError } from "../../src/agent/agent.js";
import { defineProcessor } from "../../src/plugin/define.js";
import type { ProcessorContext } from "../../src/plugin/contracts.js";
import { builtInPlugins } from "../../src/plugins/registry.js";
import { prepareAgent } from "../support/agent.js";
import { numbered, startScripted } from "../support/scripted.js";
import { eventually, freePort, tempFolder } from "../support/system.js";

const config = (agent: string, rest: string) =>
  `[agent]\nomit_hostname = true\nflush_interval = "1s"\n${agent}\n[[inputs.scripted]]\n${rest}`;
const disk = (root: string) => `buffer_strategy = "disk"\nbuffer_directory = "${root}"`;
const OUTPUT = "[[outputs.scripted]]\n";
const unstartable = () => `[[outputs.file]]\nfiles = ["${join(tempFolder({ file: "" }), "file", "out")}"]\n`;
type Run = Awaited<ReturnType<typeof startScripted>>;

const expectWritten = (run: Run, expected: number[]) =>
  eventually(async () => {
    await run.clock.advance(1000);
    expect(run.written).toEqual(expected);
  });

test("what a processor finishes in the middle of a reload reaches the edited output", async () => {
  let finish = () => {};
  const slow = defineProcessor({
    description: "",
    options: {},
    create: (_, context: ProcessorContext) => ({
      process(metric) {
        const done = context.defer();
        finish = () => done([metric]);
      },
    }),
  });
  Object.assign(builtInPlugins.processors, { slow: async () => ({ default: slow }) });
  const run = await startScripted(config("", `[[processors.slow]]\n${OUTPUT}`));
  const outcome = run.source.deliver(numbered(1, 1));
  run.agent.pipeline.outputs[0]!.plugin.stop = () => finish();
  await run.reload(config("", `[[processors.slow]]\n${OUTPUT}note = "edited"`));
  await expectWritten(run, [1]);
  expect(await outcome).toBe("delivered");
});

describe("a roll-back", () => {
  test("during an outage keeps the backlog, and the old output waits for its server", async () => {
    const run = await startScripted(config("", OUTPUT));
    run.isDown = run.refusesStart = true;
    run.source.addAll(numbered(1, 2));
    await expect(run.reload(config("", `${OUTPUT}note = "edited"`))).rejects.toThrow(/^outputs.scripted cannot start/);
    run.source.addAll(numbered(3, 1));
    run.isDown = run.refusesStart = false;
    await expectWritten(run, [1, 2, 3]);
    expect(run.source.isBackedUp).toBe(false);
  });

  test("never runs on without a plugin that cannot be built again", async () => {
    const script = join(tempFolder({ "a.star": "def apply(m): return m" }), "a.star");
    const run = await startScripted(config("", `[[processors.starlark]]\nscript = "${script}"\n${OUTPUT}`));
    rmSync(script);
    await expect(run.reload(config("", OUTPUT + unstartable()))).rejects.toThrow(RollbackError);
    const outcome = run.source.deliver(numbered(1, 1));
    await run.stop();
    expect([await outcome, run.written]).toEqual(["undelivered", []]);
  });

  test("keeps a plugin's state when the new buffer folder cannot be used", async () => {
    const counter = (extra: string) =>
      `[[processors.starlark]]\nalias = "c"\n${extra}\nsource = '''\ndef apply(m):\n  state["n"] = state.get("n", 0) + 1\n  m.fields["n"] = state["n"]\n  return m\n'''\n${OUTPUT}`;
    const run = await startScripted(config("", counter("")));
    run.source.addAll(numbered(0, 2));
    const root = join(tempFolder({ file: "" }), "file", "buffer");
    await expect(run.reload(config(disk(root), counter('namepass = ["m"]')))).rejects.toThrow("ENOTDIR");
    run.source.addAll(numbered(0, 1));
    await expectWritten(run, [1, 2, 3]);
  });
});

test("an edited output that is left out pauses nothing, and with no output left nothing is acknowledged", async () => {
  const small = 'metric_buffer_limit = 1\nbuffer_overflow = "block"';
  const run = await startScripted(config(small, OUTPUT));
  run.isDown = run.refusesStart = true;
  run.source.addAll(numbered(1, 2));
  await run.reload(config(small, `${OUTPUT}startup_error_behavior = "ignore"`));
  expect([run.source.isBackedUp, await run.source.deliver(numbered(3, 1))]).toEqual([false, "undelivered"]);
});

test("from memory to disk and back, the backlog is kept or reported, and the books balance", async () => {
  const root = tempFolder();
  const run = await startScripted(config("", OUTPUT));
  const reported = () =>
    run.agent.runtime.stats
      .report({ seconds: 0, nanos: 0 })
      .filter(({ name }) => name === "internal_write")
      .map((metric) => ["metrics_added", "metrics_written", "buffer_size"].map((key) => metric.field(key)));
  run.isDown = true;
  run.source.addAll(numbered(1, 3));
  await run.hurry(run.reload(config(disk(root), OUTPUT)));
  expect(reported()).toEqual([[3, 0, 3]]);
  await run.hurry(run.reload(config("", OUTPUT)));
  expect([reported(), run.logs.join()]).toEqual([[[0, 0, 0]], expect.stringContaining("orphaned backlog")]);
  run.isDown = false;
  await run.hurry(run.reload(config(disk(root), OUTPUT)));
  await expectWritten(run, [1, 2, 3]);
  expect(reported()).toEqual([[3, 3, 0]]);
});

test("a start with memory buffers reports a backlog in buffer_directory", async () => {
  const root = tempFolder({ "outputs.scripted-1/0000000001.log": "x" });
  const run = await startScripted(config(`buffer_directory = "${root}"`, OUTPUT));
  expect(run.logs.join()).toContain("orphaned backlog of 1 bytes");
});

test("a folder that only looks like a buffer's is not cleared away", async () => {
  const root = tempFolder({ "old-outputs.notes/todo": "x" });
  await startScripted(config(disk(root), OUTPUT));
  expect(readdirSync(root)).toContain("old-outputs.notes");
});

test("an edit at the cap keeps what was still waiting for room", async () => {
  const agent = `${disk(tempFolder())}\nbuffer_max_size = "4KiB"`;
  const run = await startScripted(config(agent, OUTPUT));
  run.isDown = true;
  run.source.addAll(numbered(0, 300));
  await run.hurry(run.reload(config(agent, `${OUTPUT}note = "edited"`)));
  run.isDown = false;
  await expectWritten(run, [...Array(300).keys()]);
});

test("two outputs that are edited at once keep their own backlogs, whatever their folders' order", async () => {
  const agent = disk(tempFolder());
  const outputs = (...notes: string[]) => notes.map((note) => `${OUTPUT}note = "${note}"\n`).join("");
  const run = await startScripted(config(agent, outputs("b")));
  run.isDown = true;
  await run.source.accept(numbered(1, 1, "for_b"));
  await run.hurry(run.reload(config(agent, outputs("a", "b"))));
  await run.hurry(run.reload(config(agent, outputs("new a", "new b"))));
  run.isDown = false;
  await expectWritten(run, [1]);
  expect(run.notes).toEqual(["new b: for_b"]);
});

test("a source that counts its metrics hears of the sync first, and of the memory buffer's write later", async () => {
  const run = await startScripted(config("", `${OUTPUT}${disk(tempFolder())}\n${OUTPUT}`));
  let isSettled = false;
  expect([await run.source.accept(numbered(1, 1), () => (isSettled = true)), isSettled]).toEqual([true, false]);
  await expectWritten(run, [1, 1]);
  expect(isSettled).toBe(true);
});

test("influxdb_v2_listener answers only after the sync, with max_undelivered_metrics too", async () => {
  const port = await freePort();
  const listener = `[[inputs.influxdb_v2_listener]]\nservice_address = "127.0.0.1:${port}"\nmax_undelivered_metrics = 999\n`;
  const run = await startScripted(config(`${disk(tempFolder())}\nbuffer_max_size = "4KiB"`, listener + OUTPUT));
  run.isDown = true;
  const post = () => fetch(`http://127.0.0.1:${port}/api/v2/write`, { method: "POST", body: "m n=1i\n".repeat(300) });
  const answer = post().then(({ status }) => [status, run.written.length > 0]);
  await eventually(() => expect(run.source.isBackedUp).toBe(true));
  run.isDown = false;
  await expectWritten(run, Array(300).fill(1));
  expect(await answer).toEqual([204, true]);
});

test("a stop during the start-up starts no input", async () => {
  const listener = `[[inputs.socket_listener]]\nservice_address = "tcp://127.0.0.1:${await freePort()}"`;
  const { agent, prepared } = await prepareAgent(`${listener}\n[[outputs.discard]]`);
  await Promise.all([agent.start(prepared), agent.stop()]);
  expect(prepared.pipeline.inputs[0]!.isUp).toBe(false);
});

test("a reload reads the secret stores again", async () => {
  const folder = tempFolder({ token: "first" });
  const toml = config("", `${OUTPUT}[[secretstores.docker]]\nid = "s"\npath = "${folder}"`);
  const run = await startScripted(toml);
  const read = () => run.agent.pipeline.secretStores[0]!.get("token");
  await read();
  writeFileSync(join(folder, "token"), "second");
  const cached = await read();
  await run.reload(toml);
  expect([cached, await read()]).toEqual(["first", "second"]);
});
