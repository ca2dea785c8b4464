import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get, type IncomingMessage } from "node:http";
import { join } from "node:path";
import { expect, test } from "vitest";
import { stagesThatFit } from "../../src/cli/top.js";
import { AlertBoard } from "../../src/console/alert-board.js";
import type { StageView, Trace } from "../../src/console/api.js";
import { History } from "../../src/console/history.js";
import { VirtualClock } from "../../src/plugin/virtual-clock.js";
import { statuses } from "../support/alerts.js";
import { runCli, startCli } from "../support/cli.js";
import { metricsOf } from "../support/metrics.js";
import { eventually, tempFolder } from "../support/system.js";
import { startDemo } from "./demo.js";

test("it needs its token, refuses other hosts and origins, and changes nothing", async () => {
  const { url, port } = await startDemo('token = "open-sesame"\nallowed_hosts = ["metrics.example"]');
  const statusOf = async (headers: Record<string, string>) => {
    const [reply] = await once(
      get(`${url}/api/pipeline`, { headers: { authorization: "Bearer open-sesame", ...headers } }),
      "response",
    );
    return (reply as IncomingMessage).resume().statusCode;
  };
  const requests: Record<string, string>[] = [
    {},
    { host: "metrics.example" },
    { authorization: "Bearer guess" },
    { host: `evil.example:${port}` },
    { origin: "http://evil.example" },
  ];
  expect(await Promise.all(requests.map(statusOf))).toEqual([200, 200, 401, 403, 403]);
  expect((await fetch(`${url}/api/pipeline`, { method: "DELETE" })).status).toBe(405);
  expect((await fetch(url)).headers.get("content-security-policy")).toContain("default-src 'self'");
});

test("it does not start off loopback without a token", async () => {
  const { status, stderr } = await runCli(["--console", "0.0.0.0:0"], {
    env: { HOME: tempFolder(), TELEGRAF_CONFIG_PATH: "" },
  });
  expect([status, stderr]).toEqual([1, expect.stringContaining("needs a token")]);
});

test("the playground runs no program, and leaves the running pipeline alone", async () => {
  const { url, agent } = await startDemo();
  const trace = await (await fetch(`${url}/api/playground`, { method: "POST", body: "sample v=1\nbroken" })).json();
  expect(trace).toMatchObject({ problems: [expect.stringContaining("line 2")] });
  expect((trace as Trace).journeys[0]!.steps).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ stage: "processors.execd", verdict: "skipped" }),
      expect.objectContaining({ stage: "outputs.discard", verdict: "dropped", notes: ["by namedrop"] }),
    ]),
  );
  await agent.stop();
  expect(readFileSync(join(agent.folder, "ran"), "utf8")).toBe("");
});

test("top and tap show a running agent, without its secrets", async () => {
  const { port } = await startDemo("", { TICKWIRE_CONSOLE_TOKEN: "open-sesame" });
  const [args, env] = [["--console", `127.0.0.1:${port}`], { TICKWIRE_CONSOLE_TOKEN: "open-sesame" }];
  const tap = startCli(["tap", "rename", ...args], { env });
  await eventually(() => expect(tap.stdout()).toMatch(/^boiler,host=demo,leak=<redacted>,\S+ celsius=75 \d+$/m));
  await eventually(async () =>
    expect((await runCli(["top", ...args], { env })).stdout).toMatch(
      /outputs.influxdb +down .*\d+ dropped\n +last error: .*ECONNREFUSED/,
    ),
  );
  expect((await runCli(["top", ...args])).stderr).toContain("TICKWIRE_CONSOLE_TOKEN");
});

test("a short terminal keeps the stages that are in trouble, in their order", () => {
  const down = { id: "c", health: "down", lastError: { message: "refused", millis: 0 } };
  const stages = [{ id: "a", health: "ok" }, { id: "b", health: "ok" }, down] as StageView[];
  expect(stagesThatFit(stages, 3).map(({ id }) => id)).toEqual(["a", "c"]);
});

test("the store is bounded, forgets the old, and gives rates", async () => {
  const clock = new VirtualClock(1_000_000);
  const history = new History(clock, 450, 2);
  history.add(
    metricsOf(
      "m,h=a n=10 990000000000",
      "m,h=a n=30 995000000000",
      "m,h=b n=1 995000000000",
      "m,h=c n=1 995000000000",
      "old n=1 1",
    ),
  );
  expect(history.catalog()).toEqual({
    isFull: true,
    measurements: [{ name: "m", fields: ["n"], tags: [{ key: "h", values: ["a", "b"] }] }],
  });
  expect(history.chart({ measurement: "m", fields: ["n"], tags: [["h", "a"]], rate: true })).toEqual({
    times: [990, 995],
    lines: [{ label: "n", values: [null, 4] }],
    omitted: 0,
  });
  await clock.advance(450_000);
  history.expire();
  expect(history.catalog()).toEqual({ isFull: false, measurements: [] });
});

test("a rate comes from the values' own times, which need not fit the store's slots", () => {
  const history = new History(new VirtualClock(1_000_000), 900, 1);
  history.add(metricsOf(...[980, 985, 990, 995].map((second) => `m n=${second * 10} ${second}000000000`)));
  expect(history.chart({ measurement: "m", fields: ["n"], tags: [], rate: true }).lines[0]!.values).toEqual([
    null,
    10,
    10,
    10,
  ]);
});

test("a crowd of ok series does not push an alert off the board", () => {
  const board = new AlertBoard();
  board.add(statuses("ok>crit crit"));
  for (let i = 0; i < 2100; i++) board.add(statuses("ok", 1, `host=h${i}`));
  const { current, isFull } = board.view();
  expect([current.length, isFull]).toEqual([2000, true]);
  expect(current[0]).toMatchObject({ series: "cpu host=a", level: "crit", millis: 1000, heardMillis: 2000 });
});

test("an address without a host is refused as such", async () => {
  const { stderr } = await runCli(["--console", "8686"], { env: { HOME: tempFolder(), TELEGRAF_CONFIG_PATH: "" } });
  expect(stderr).toContain('must be a host and port such as 127.0.0.1:8686, not "8686"');
});
