import { expect, test } from "vitest";
import { numbered, START_MILLIS, startScripted } from "../support/scripted.js";

const config = (input = "", agent = "") => `[agent]\n${agent}\n[[inputs.scripted]]\n${input}\n[[outputs.scripted]]`;

// The clock starts at 22:13:21 UTC.
test.each([
  ["", "", [9, 19, 29]],
  ["", "round_interval = false", [0, 10, 20, 30]],
  ['interval = "15s"\ncollection_offset = "2s"', "", [11, 26]],
  ['schedule = "25,40 13 23 * * * 2023"\nschedule_timezone = "Europe/Oslo"', "", [4, 19]],
])("with %j and %j, gathers come after %j seconds", async (input, agent, seconds) => {
  const times: number[] = [];
  const run = await startScripted(config(input, agent), {
    gather: () => void times.push((run.clock.millis() - START_MILLIS) / 1000),
  });
  await run.clock.advance(30_000);
  expect(times).toEqual(seconds);
});

test("jitter delays each gather within its bound", async () => {
  const delays: number[] = [];
  const run = await startScripted(config('collection_jitter = "3s"'), {
    gather: () => void delays.push(run.clock.millis() % 10_000),
  });
  await run.clock.advance(205_000);
  expect([delays.length, Math.max(...delays) < 3000, new Set(delays).size > 1]).toEqual([20, true, true]);
});

test("a hung gather is cancelled, and the next one runs", async () => {
  const signals: AbortSignal[] = [];
  const run = await startScripted(config('gather_timeout = "15s"'), {
    gather: (signal) => (signals.push(signal) === 1 ? new Promise(() => {}) : undefined),
  });
  await run.clock.advance(30_000);
  expect(signals.map(({ aborted }) => aborted)).toEqual([true, false]);
  expect(run.logs.join()).toMatch(/took longer than expected.*no progress for 15s/);
});

test("a gather that throws is logged and counted, and the input goes on", async () => {
  const run = await startScripted(config(), {
    gather() {
      run.source.add(numbered(1, 1)[0]!);
      throw new Error("sensor unplugged");
    },
  });
  await run.clock.advance(20_000);
  expect(run.written).toEqual([1, 1]);
  expect(run.logs).toContain("E! [inputs.scripted] Error in plugin: sensor unplugged");
  expect(run.agent.runtime.stats.group("agent").counter("gather_errors").value).toBe(2);
});

test("startup_error_behavior stops the agent, leaves the plugin out, or keeps trying", async () => {
  const failing = (failures: number) => ({
    start: () => (failures-- > 0 ? Promise.reject(new Error("refused")) : undefined),
  });
  await expect(startScripted(config(), failing(1))).rejects.toThrow("inputs.scripted cannot start: refused");
  expect((await startScripted(config('startup_error_behavior = "ignore"'), failing(1))).agent.pipeline.inputs).toEqual(
    [],
  );
  const probed = await startScripted(config('startup_error_behavior = "probe"'), {
    probe: () => Promise.reject(new Error("silent")),
  });
  expect(probed.agent.pipeline.inputs).toEqual([]);

  const run = await startScripted(config('startup_error_behavior = "retry"'), failing(3));
  expect(run.agent.pipeline.inputs[0]!.isUp).toBe(false);
  await run.clock.advance(2000);
  expect(run.agent.pipeline.inputs[0]!.isUp).toBe(true);
});

test("a lost connection is closed and opened again", async () => {
  const calls: string[] = [];
  const note = (call: string) => () => void calls.push(call);
  const run = await startScripted(config(), { start: note("start"), stop: note("stop"), close: note("close") });
  run.source.reconnect(new Error("reset"));
  run.source.reconnect(new Error("reset"));
  await run.clock.advance(1000);
  expect(calls).toEqual(["start", "stop", "close", "start"]);
});
