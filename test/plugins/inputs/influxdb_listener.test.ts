import { createHmac } from "node:crypto";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import type { AgentSetup } from "../../support/agent.js";
import { linesOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { ask, listeningPort, openSocket } from "../../support/sockets.js";
import { eventually } from "../../support/system.js";

async function listen(toml = "", setup?: AgentSetup) {
  const listener = await loadPlugin("inputs", "influxdb_listener", `service_address = "127.0.0.1:0"\n${toml}`, setup);
  await listener.start();
  const port = listeningPort(listener.logs);
  const { runtime } = listener.agent;
  const stats = () =>
    linesOf(runtime.stats.report({ seconds: 0, nanos: 0 })).find((line) => line.startsWith("internal_influxdb"));
  return { ...listener, port, runtime, stats, url: `http://127.0.0.1:${port}` };
}

test("reads each precision, and warns of one that it takes for nanoseconds", async () => {
  const { url, lines, logs } = await listen();
  for (const unit of ["", "n", "u", "ms", "s", "m", "h", "us"]) await ask(`${url}/write?precision=${unit}`, "m v=1 2");
  expect(lines().map((line) => Number(line.split(" ")[2]))).toEqual([2, 2, 2e3, 2e6, 2e9, 120e9, 7200e9, 2]);
  expect(logs.join()).toContain('precision "us" as ns');
});

test("tags with the database and retention policy, when they are given", async () => {
  const { url, lines } = await listen('database_tag = "db"\nretention_policy_tag = "rp"');
  expect(await ask(`${url}/write?db=a+b&rp=week`, "m,db=own v=1 1")).toMatchObject({ status: 204, body: "" });
  await ask(`${url}/write`, "m,db=own v=18446744073709551615u 1");
  expect(lines()).toEqual(["m,db=a\\ b,rp=week v=1 1", "m,db=own v=18446744073709551615u 1"]);
});

test("a bad line costs only itself, and the reply names it", async () => {
  const { url, lines } = await listen();
  const { status, headers, body } = await ask(`${url}/write`, "a v=1 1\n温度\nb v=2 2\nx\ny");
  expect(status).toBe(400);
  expect(JSON.parse(body).error).toMatch(/^metric parse error: .* at 2:\d+: "温度" \(and 2 other parse errors\)$/);
  expect(headers["x-influxdb-error"]).toContain("\\u6e29");
  expect(lines()).toEqual(["a v=1 1", "b v=2 2"]);
});

test.each(["identity", "gzip"])("a long %s body arrives whole and in order", async (encoding) => {
  const { url, metrics } = await listen();
  const body = Array.from({ length: 35_000 }, (_, i) => `m v=1 ${i}\n`).join("");
  const headers = { "Content-Encoding": encoding };
  expect((await ask(`${url}/write`, encoding === "gzip" ? gzipSync(body) : body, { headers })).status).toBe(204);
  expect(metrics).toHaveLength(35_000);
  expect(metrics.findIndex(({ nanos }, i) => nanos !== i)).toBe(-1);
});

test("a body that is too large or cut off leaves nothing behind", async () => {
  const { url, port, lines } = await listen('max_body_size = "50B"');
  expect(await ask(`${url}/write`, "m v=1 1\n".repeat(7))).toMatchObject({
    status: 413,
    body: '{"error":"http: request body too large"}',
  });
  const { socket, closed } = await openSocket(port);
  socket.end("POST /write HTTP/1.1\r\nHost: a\r\nContent-Length: 40\r\n\r\ncut v=1 1\ncut v=12");
  await closed;
  await ask(`${url}/write`, "whole v=1 1");
  expect(lines()).toEqual(["whole v=1 1"]);
});

test("a write waits for a full buffer, and gets 503 if that takes too long", async () => {
  const clock = new VirtualClock(0);
  const { url, lines, runtime, stats } = await listen("", { clock });
  runtime.flow.report(clock, true);
  const late = ask(`${url}/write`, "late v=1 1");
  await eventually(() => expect(stats()).toContain("requests_received=1i"));
  await clock.advance(10_000);
  expect(await late).toMatchObject({ status: 503, headers: { "retry-after": "1" } });
  const patient = ask(`${url}/write`, "patient v=1 1");
  await eventually(() => expect(stats()).toContain("requests_received=2i"));
  expect(lines()).toEqual([]);
  runtime.flow.report(clock, false);
  expect((await patient).status).toBe(204);
  expect(lines()).toEqual(["patient v=1 1"]);
});

test("serves its routes behind basic authentication, and counts them", async () => {
  const { url, stats } = await listen('basic_username = "me"\nbasic_password = "pässword"');
  const auth = "me:pässword";
  expect(await ask(`${url}/ping`)).toMatchObject({ status: 204, headers: { "x-influxdb-version": "1.0" } });
  expect((await ask(`${url}/ping?verbose=true`)).body).toBe('{"version":"1.0"}');
  expect(await ask(`${url}/write`, "m v=1")).toMatchObject({
    status: 401,
    headers: { "www-authenticate": 'Basic realm="influxdb"' },
  });
  expect((await ask(`${url}/query`, undefined, { auth: "me:password" })).status).toBe(401);
  expect((await ask(`${url}/query`, undefined, { auth })).body).toBe('{"results":[]}');
  expect((await ask(`${url}/other`, undefined, { auth })).status).toBe(404);
  const headers = { Authorization: Buffer.from(`Token ${auth}`).toString("latin1") };
  expect((await ask(`${url}//write`, Buffer.from("m v=1"), { headers })).status).toBe(204);
  expect(stats()).toContain(
    "auth_failures=2i,buffers_created=0i,bytes_received=5i,not_founds_served=1i,pings_served=2i,queries_served=1i,requests_received=7i,requests_served=7i,writes_served=1i",
  );
});

function jwt(claims: object, key = "shared-key", alg = "HS512") {
  const signed = [{ alg }, claims].map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  return `Bearer ${signed}.${createHmac("sha512", key).update(signed).digest("base64url")}`;
}

test.each([
  [{ Authentication: jwt({ username: "me", exp: 9e9 }) }, '{"results":[]}'],
  [{ Authorization: jwt({ username: "me" }) }, '{"results":[]}'],
  [{}, "Unauthorized"],
  [{ Authorization: jwt({ username: "you" }) }, "Unauthorized"],
  [{ Authorization: jwt({}) }, "must contain a string username"],
  [{ Authorization: jwt({ username: "me", exp: 1 }) }, "token expired"],
  [{ Authorization: jwt({ username: "me", nbf: 9e9 }) }, "not valid yet"],
  [{ Authorization: jwt({ username: "me" }, "other-key") }, "signature is invalid"],
  [{ Authorization: jwt({ username: "me" }, "shared-key", "none") }, "unexpected signing method"],
  [{ Authorization: "Bearer a.b" }, "malformed"],
])("checks a JSON Web Token (%#)", async (headers, reply) => {
  const { url } = await listen('token_shared_secret = "shared-key"\ntoken_username = "me"');
  expect((await ask(`${url}/query`, undefined, { headers })).body).toContain(reply);
});

test("refuses token settings that are incomplete or mixed with a password", async () => {
  await expect(listen('token_username = "me"')).rejects.toThrow(/set both/);
  await expect(listen('token_username = "me"\nbasic_username = "me"')).rejects.toThrow(/either a token or basic/);
});
