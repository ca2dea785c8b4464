import { Readable } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../src/plugin/clock.js";
import { type HttpHandler, HttpServer, parseHttpAddress } from "../../src/plugin/http-server/server.js";
import { ask, listeningPort, openSocket } from "../support/sockets.js";
import { eventually } from "../support/system.js";

const LIMITS = { maxBytes: 1000, maxInflatedBytes: 2000 };
const echo: HttpHandler = async (request) => ({ status: 200, body: await request.wholeBody(LIMITS) });
const post = (length: number, more = "") => `POST / HTTP/1.1\r\nHost: a\r\nContent-Length: ${length}\r\n${more}\r\n`;

async function serve(handler: HttpHandler, readTimeoutMillis = 10_000) {
  const logs: string[] = [];
  const note = (line: string) => void logs.push(line);
  const log = { error: note, warn: note, warnOnce: note, info: note, debug: note, trace: note };
  const settings = { address: parseHttpAddress("127.0.0.1:0"), readTimeoutMillis, writeTimeoutMillis: 0 };
  const server = new HttpServer(settings, { log, clock: systemClock }, handler);
  await server.start();
  onTestFinished(() => server.stop());
  const port = listeningPort(logs);
  return { server, logs, port, url: `http://127.0.0.1:${port}` };
}

const GZIP = { "Content-Encoding": "gzip" };

test.each([
  ["at the limit", "x".repeat(1000), {}, 200],
  ["over it", "x".repeat(1001), {}, 413],
  ["over it in chunks", "x".repeat(1001), { "Transfer-Encoding": "chunked" }, 413],
  ["inflated to the limit", gzipSync("x".repeat(2000)), GZIP, 200],
  ["inflated past it", gzipSync("x".repeat(2001)), GZIP, 413],
  ["in gzip that is cut short", gzipSync("hello").subarray(0, 15), GZIP, 400],
])("a body %s", async (_, body, headers, status) => {
  expect((await ask((await serve(echo)).url, body, { headers })).status).toBe(status);
});

test("a connection serves on after a body that was too large", async () => {
  const { socket, received } = await openSocket((await serve(echo)).port);
  socket.write(`${post(300_000)}${"x".repeat(300_000)}${post(2)}ok`);
  await eventually(() => expect(received()).toMatch(/^HTTP\/1.1 413.*HTTP\/1.1 200.*ok$/s));
});

test("100 Continue is sent only for a body that is wanted", async () => {
  const { port } = await serve(echo);
  const [small, large] = [await openSocket(port), await openSocket(port)];
  small.socket.write(post(2, "Expect: 100-continue\r\n"));
  large.socket.write(post(5000, "Expect: 100-continue\r\n"));
  await eventually(() =>
    expect([small.received().slice(9, 12), large.received().slice(9, 12)]).toEqual(["100", "413"]),
  );
});

test.each([
  ["nothing", "", /^(HTTP\/1.1 408|$)/],
  ["half its headers", "GET / HT", /^HTTP\/1.1 408/],
  ["half its body", `${post(9)}half`, /^HTTP\/1.1 408/],
  ["no second request", post(0), /^HTTP\/1.1 200/],
])("a client that sends %s is disconnected", async (_, sent, reply) => {
  const { socket, closed, received } = await openSocket((await serve(echo, 200)).port);
  socket.write(sent);
  await closed;
  expect(received()).toMatch(reply);
});

test("the time that a handler holds a body back does not count against the client", async () => {
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  const { port } = await serve(async (request) => {
    await request.readBody(LIMITS, () => held);
    return { status: 204 };
  }, 300);
  const { socket, received } = await openSocket(port);
  socket.write(`${post(2)}a`);
  await delay(600);
  socket.end("b", release);
  await eventually(() => expect(received()).toMatch(/^HTTP\/1.1 204/));
});

test("a stop lets a request finish and closes idle connections", async () => {
  let requests = 0;
  const { server, port } = await serve((request) => (requests++, echo(request)));
  const [busy, idle] = [await openSocket(port), await openSocket(port)];
  busy.socket.write(`${post(2)}o`);
  await eventually(() => expect(requests).toBe(1));
  const stopped = server.stop();
  busy.socket.write("k");
  await Promise.all([stopped, busy.closed, idle.closed]);
  expect(busy.received()).toMatch(/^HTTP\/1.1 200.*Connection: close.*ok$/s);
});

test("requests that are queued on a connection end when it breaks", async () => {
  const ended: string[] = [];
  let requests = 0;
  const { port } = await serve(async (request) => {
    requests++;
    await request.closed;
    ended.push(request.method);
    return { status: 204 };
  });
  const { socket } = await openSocket(port);
  socket.write(post(0).repeat(3));
  await eventually(() => expect(requests).toBe(3));
  socket.resetAndDestroy();
  await eventually(() => expect(ended).toHaveLength(3));
});

test("a handler's failure is logged, and kept from the client", async () => {
  const { url, logs } = await serve(() => Promise.reject(new Error("inner detail")));
  expect(await ask(`${url}/a%0Ab`)).toMatchObject({ status: 500, body: "Internal Server Error\n" });
  expect(logs).toContain('Serving "/a\\nb" failed: inner detail');
});

test("a reply can be a stream", async () => {
  const { url } = await serve(() => ({ status: 200, body: Readable.from(["a", "b"]) }));
  expect((await ask(url)).body).toBe("ab");
});
