import { expect, test } from "vitest";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { type AgentSetup, startAgent } from "../../support/agent.js";
import { ask, listeningPort } from "../../support/sockets.js";
import { eventually } from "../../support/system.js";

async function listen(toml = "", setup?: AgentSetup) {
  const running = await startAgent(`[[inputs.influxdb_v2_listener]]\nservice_address = "127.0.0.1:0"\n${toml}`, setup);
  const url = `http://127.0.0.1:${listeningPort(running.logs)}`;
  return { ...running, url, write: `${url}/api/v2/write` };
}

test("takes a write with the token, its precision and its bucket", async () => {
  const { write, lines } = await listen('token = "open-sesame"\nbucket_tag = "bucket"');
  const send = async (Authorization: string) =>
    (await ask(`${write}?bucket=b&precision=us`, "m v=1 2", { headers: { Authorization } })).status;
  expect([await send(""), await send("Token open"), await send("Token open-sesame")]).toEqual([401, 401, 204]);
  expect(lines()).toEqual(["m,bucket=b v=1 2000"]);
});

test("answers health checks without a token", async () => {
  const clock = new VirtualClock(1500);
  const { url } = await listen('token = "open-sesame"', { clock });
  await clock.advance(250);
  for (const prefix of [url, `${url}/api/v2`]) {
    expect(JSON.parse((await ask(`${prefix}/health`)).body)).toMatchObject({ status: "pass" });
    expect((await ask(`${prefix}/ready`)).body).toBe(
      '{"started":"1970-01-01T00:00:01.5Z","status":"ready","up":"250ms"}',
    );
  }
  expect(await ask(`${url}/ping`)).toMatchObject({ status: 204, headers: { "x-influxdb-build": "telegraf" } });
});

test("reports a bad line and a large body in InfluxDB 2's form", async () => {
  const { write, lines } = await listen("max_body_size = 30");
  const bad = await ask(write, "a v=1 1\nbad\nb v=2 2");
  expect([bad.status, JSON.parse(bad.body)]).toMatchObject([
    400,
    { code: "invalid", message: expect.stringMatching(/at 2:.*"bad"/) },
  ]);
  expect(await ask(write, "x".repeat(31))).toMatchObject({
    status: 413,
    body: '{"code":"invalid","maxLength":"30","message":"http: request body too large"}',
  });
  expect(lines()).toEqual(["a v=1 1", "b v=2 2"]);
});

test("max_undelivered_metrics holds writes off until the outputs have caught up", async () => {
  const clock = new VirtualClock(0);
  const { url, write, lines } = await listen("max_undelivered_metrics = 2", { clock });
  const send = async (count: number) => (await ask(write, "m v=1 1\n".repeat(count))).status;
  expect([await send(3), await send(2), await send(1)]).toEqual([413, 204, 429]);
  expect((await ask(`${url}/health`)).status).toBe(503);
  await clock.advance(100);
  await eventually(async () => expect((await ask(`${url}/health`)).status).toBe(200));
  expect(await send(1)).toBe(204);
  expect(lines()).toHaveLength(3);
});
