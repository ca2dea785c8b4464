import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get, type IncomingMessage } from "node:http";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { History } from "../../src/console/history.js";
import { VirtualClock } from "../../src/plugin/virtual-clock.js";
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
  expect(JSON.stringify(trace)).toMatch(
    /"processors.execd","verdict":"skipped".*"outputs.discard","verdict":"dropped","notes":\["by namedrop"\]/,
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
      /outputs.influxdb +down .*\d+ dropped .*ECONNREFUSED/,
    ),
  );
  expect((await runCli(["top", ...args])).stderr).toContain("TICKWIRE_CONSOLE_TOKEN");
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

test("trace shows each stage's change, and the filter that acted", async () => {
  const { stdout } = await runCli(
    ["trace", "sample", "--config", resolve("examples/console.conf"), "--input", "mock"],
    { files: { sample: "boiler temp=3\nother v=1" } },
  );
  expect(stdout).toMatch(
    /processors.rename: changed\n +- field temp=3\n +\+ field celsius=3\n[^]*bypassed by namepass[^]*At the end of the period[^]*celsius_max=3/,
  );
});

test("test passes the example, and fails with a diff", async () => {
  const [config, example] = [resolve("examples/console.conf"), resolve("examples/console.test.toml")];
  const files = {
    "wrong.toml": '[[test]]\nname = "wrong"\nsend = "other v=1 5000000000"\nexpect = "other,host=test v=2"',
    "empty.toml": '[[test]]\nname = "x"',
  };
  const [good, wrong, empty] = await Promise.all(
    [example, "wrong.toml", "empty.toml"].map((file) => runCli(["test", "--config", config, file], { files })),
  );
  expect([good!.status, wrong!.status, empty!.status]).toEqual([0, 1, 1]);
  expect(wrong!.stdout).toMatch(
    /FAIL wrong\n.*\n +- other,host=test v=2\n +\+ other,host=test v=1 5000000000\n0 passed, 1 failed/,
  );
  expect(empty!.stderr).toContain('needs an "expect"');
});
