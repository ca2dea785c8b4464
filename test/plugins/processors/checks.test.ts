import { describe, expect, test } from "vitest";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { startAgent } from "../../support/agent.js";
import { statusesIn } from "../../support/alerts.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin, NOW_MILLIS, processWith } from "../../support/plugins.js";

const BUSY = 'name = "busy"\nfield = "v"\n';
const BANDS = `${BUSY}info = { above = 50 }\nwarn = { above = 70 }\ncrit = { above = 80 }\n`;

async function levelsOf(toml: string, values: string) {
  const lines = values.split(" ").map((value, i) => `cpu v=${value} ${i * 10}000000000`);
  const { metrics } = await processWith("threshold", toml, lines);
  return statusesIn(metrics)
    .map(({ level }) => level)
    .join(" ");
}

async function startCheck(name: string, toml: string, { state = "", at = NOW_MILLIS } = {}) {
  const clock = new VirtualClock(at);
  const check = await loadPlugin("processors", name, toml, { clock });
  if (state !== "") check.plugin.restoreState!(JSON.parse(state));
  await check.start();
  return {
    ...check,
    clock,
    send: (...lines: string[]) => check.stage.receive(metricsOf(...lines), undefined),
    saved: () => JSON.stringify(check.plugin.saveState!()),
    changes: () =>
      statusesIn(check.metrics)
        .filter(({ changed }) => changed)
        .map(({ level, message }) => `${level}: ${message}`),
  };
}

describe("threshold", () => {
  test("passes metrics on, and follows each with its status", async () => {
    const { lines } = await processWith("threshold", BANDS, [
      "cpu,host=a v=85.25 1",
      "cpu,host=a v=81i 2",
      "mem x=99 3",
    ]);
    const series = "check_status,check=busy,host=a,measurement=cpu";
    expect(lines).toEqual([
      "cpu,host=a v=85.25 1",
      `${series} changed=true,level="crit",message="v is 85.25 (crit: above 80)",previous="ok",value=85.25 1`,
      "cpu,host=a v=81i 2",
      `${series} changed=false,level="crit",message="v is 81 (crit: above 80)",previous="crit",value=81 2`,
      "mem x=99 3",
    ]);
  });

  test.each([
    [BANDS, "50 50.1 70 71 80 81 3", "ok info info warn warn crit ok"],
    [`${BUSY}crit = { at_least = 1 }`, "0.9 1 true false 18446744073709551615u", "ok crit crit ok crit"],
    [`${BUSY}warn = { at_most = 2 }\ncrit = { below = 0 }`, "3 2 0 -1", "ok warn warn crit"],
    [`${BUSY}warn = { inside = [1, 2] }\ncrit = { outside = [0, 3] }`, "0 1 2 3 3.1 -1", "ok warn warn ok crit crit"],
    [`${BANDS}hold = "20s"`, "90 90 10 90 90 90 10 90 10 10 10", "ok ok ok ok ok crit crit crit crit crit ok"],
    [`${BANDS}hold = "20s"`, "90 75 90 75 90 90 90 60 10 60", "ok ok warn warn warn warn crit crit crit info"],
  ])("levels %#", async (toml, values, levels) => {
    expect(await levelsOf(toml, values)).toBe(levels);
  });

  test("a message during a hold does not claim a condition that the value fails", async () => {
    const lines = ["m v=90 0", "m v=90 20000000000", "m v=10 30000000000"];
    const { metrics } = await processWith("threshold", `${BANDS}hold = "20s"`, lines);
    expect(statusesIn(metrics).map(({ message }) => message)).toEqual([
      "v is 90 (ok until crit has held for 20s)",
      "v is 90 (crit: above 80)",
      "v is 10 (crit until ok has held for 20s)",
    ]);
  });

  test("judges neither text nor old values, but is not muted by a time in the future", async () => {
    const check = await startCheck("threshold", BANDS);
    check.send('a v="99" 1', "b v=99 5000000000", "b v=1 4000000000", "c v=1 9000000000000000000", "c v=75 1");
    expect(check.changes()).toEqual(["crit: v is 99 (crit: above 80)", "warn: v is 75 (warn: above 70)"]);
    expect(check.logs.join()).toContain('"v" of "a" is text');
  });

  test("keeps series apart that differ only in a tag called check", async () => {
    const { metrics } = await processWith("threshold", BANDS, ["m,check=dns v=99 1", "m,check=ntp v=1 1"]);
    expect(statusesIn(metrics).map(({ check, tags }) => [check, tags])).toEqual([
      ["busy", [["source_check", "dns"]]],
      ["busy", [["source_check", "ntp"]]],
    ]);
  });

  test("spaces unchanged statuses, words them by its template, and forgets absent series", async () => {
    const toml = `${BANDS}status_interval = "1m"\nforget_after = "1h"\nmessage = '{{.Tag "h"}} {{.Level}}'`;
    const check = await startCheck("threshold", toml);
    check.send("m,h=a v=1 1", "m,h=a v=1 2", "m,h=a v=99 3", "m,h=a v=99 4");
    await check.clock.advance(60_000);
    check.send("m,h=a v=99 5");
    await check.clock.advance(3_600_001);
    check.send("m,h=b v=1 6");
    expect(statusesIn(check.metrics).map(({ message }) => message)).toEqual(["a ok", "a crit", "a crit", "b ok"]);
    expect(JSON.parse(check.saved()).entries).toHaveLength(1);
  });

  test("reads version 1 of its state, with a hold under way", async () => {
    const state = `{"version":1,"entries":[{"name":"m","tags":[["h","a"]],"level":"warn","seenAt":${NOW_MILLIS},"rank":3,"crossedAt":[0,0,50000],"latest":60000}]}`;
    const check = await startCheck("threshold", `${BANDS}hold = "20s"`, { state });
    expect(check.saved()).toBe(state);
    check.send("m,h=a v=99 69000000000", "m,h=a v=99 70000000000");
    expect(statusesIn(check.metrics).map(({ previous, level }) => `${previous}>${level}`)).toEqual([
      "warn>warn",
      "warn>crit",
    ]);
  });

  test.each([
    [BUSY, "at least one of info, warn and crit"],
    [`${BUSY}crit = { above = 1, below = 5 }`, "only one condition"],
    [`${BUSY}crit = { inside = [5, 1] }`, "the lower one first"],
    [`${BUSY}crit = { over = 1 }`, '"over"'],
    [`${BANDS}hold = "-1s"`, "must not be negative"],
    [`${BANDS}message = "{{.Levl}}"`, "no field Levl"],
  ])("refuses mistake %#", async (toml, message) => {
    await expect(loadPlugin("processors", "threshold", toml)).rejects.toThrow(message);
  });
});

describe("deadman", () => {
  const SILENT = 'name = "silent"\ntimeout = "30s"\n';

  test("tells of a silence and of the return, once each", async () => {
    const check = await startCheck("deadman", SILENT);
    check.send("m,h=a v=1");
    await check.clock.advance(29_000);
    expect(check.changes()).toEqual([]);
    await check.clock.advance(71_000);
    check.send("m,h=a v=1", "m,h=a v=1");
    expect(check.changes()).toEqual(["crit: no data for 30s", "ok: data is back after 1m40s"]);
    expect(statusesIn(check.metrics).map(({ value }) => value)).toEqual([0, 30, 90, 100]);
  });

  test("retires a series that stays silent", async () => {
    const check = await startCheck("deadman", `${SILENT}level = "warn"\nforget_after = "2m"`);
    check.send("m v=1");
    await check.clock.advance(600_000);
    expect(statusesIn(check.metrics).map(({ level }) => level)).toEqual(["ok", "warn", "warn", "warn"]);
    expect(JSON.parse(check.saved()).entries).toEqual([]);
  });

  test("after a restart, neither counts the downtime nor tells of a known silence", async () => {
    const entry = (name: string, level: string) =>
      `{"name":"${name}","tags":[],"level":"${level}","seenAt":${NOW_MILLIS}}`;
    const state = `{"version":1,"entries":[${entry("alive", "ok")},${entry("dead", "crit")}]}`;
    const check = await startCheck("deadman", SILENT, { state, at: NOW_MILLIS + 3_600_000 });
    await check.clock.advance(29_000);
    expect(check.changes()).toEqual([]);
    await check.clock.advance(1000);
    check.send("dead v=1");
    expect(check.changes()).toEqual(["crit: no data for 30s", "ok: data is back after 1h0m30s"]);
  });
});

test("after the aggregators, checks judge only what is new", async () => {
  const clock = new VirtualClock(NOW_MILLIS);
  const { metrics, stop } = await startAgent(
    `[[inputs.mock]]
    metric_name = "m"
    interval = "5s"
    constant = [{ name = "v", value = 99.0 }]
    [[processors.threshold]]
    ${BANDS}
    [[processors.threshold]]
    name = "mean"
    field = "v_mean"
    crit = { above = 80 }
    [[processors.deadman]]
    name = "silent"
    timeout = "12s"
    [[aggregators.merge]]
    namepass = ["m"]
    [[aggregators.basicstats]]
    stats = ["mean"]
    [agent]
    skip_processors_after_aggregators = false`,
    { clock },
  );
  await clock.advance(120_000);
  await stop();
  const changes = statusesIn(metrics).filter(({ changed }) => changed);
  expect(changes.map(({ check, measurement, level }) => `${check} ${measurement} ${level}`)).toEqual([
    "busy m crit",
    "mean m crit",
  ]);
});
