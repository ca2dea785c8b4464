import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { type HttpRequest, HttpTransport } from "../../../src/client/transport/http.js";
import { certificates } from "../../support/certificates.js";
import { startRecorder } from "../../support/servers/recorder.js";
import { eventually, tempFolder } from "../../support/system.js";

const get = (url: string, more: Partial<HttpRequest> = {}): HttpRequest => ({
  method: "GET",
  url: new URL(url),
  ...more,
});
const openSockets = () => process.getActiveResourcesInfo().filter((name) => name === "TCPSocketWrap").length;

test.each(["http", "https"])("keeps one %s connection, which does not hold the process while idle", async (scheme) => {
  const tls = scheme === "https" ? certificates().server.pem : undefined;
  const { url, requests, connections } = await startRecorder(
    ({ body }) => ({ status: body === "" ? 204 : 200, body }),
    { tls },
  );
  const http = new HttpTransport({ tls: { ca: certificates().ca.pem.cert } });
  await eventually(() => expect(openSockets()).toBe(0));
  await http.send(get(url));
  const reply = await http.send(get(`${url}/a?b=c`, { method: "POST", body: "né" }));
  await http.send(get(url, { method: "POST", body: Buffer.alloc(0) }));
  expect([reply.body.toString(), requests[1]!.target, connections.length]).toEqual(["né", "/a?b=c", 1]);
  connections[0]!.unref();
  await eventually(() => expect(openSockets()).toBe(0), 1000);
  expect(connections[0]!.destroyed).toBe(false);
});

test("checks the server's certificate and presents its own", async () => {
  const { ca, server, client } = certificates();
  const { url } = await startRecorder(undefined, { tls: { ...server.pem, ca: ca.pem.cert, requestCert: true } });
  const send = (tls: object) => new HttpTransport({ tls }).send(get(url));
  await expect(send(client.pem)).rejects.toThrow(/certificate/);
  await expect(send({ ...client.pem, ca: ca.pem.cert, servername: "other.example" })).rejects.toThrow(/other.example/);
  await expect(send({ ca: ca.pem.cert })).rejects.toThrow();
  expect((await send({ ...client.pem, ca: ca.pem.cert })).status).toBe(204);
});

test("connects to a Unix socket, or from a local address", async () => {
  const socketPath = join(tempFolder(), "http.sock");
  const [unix, tcp] = [await startRecorder(undefined, { socketPath }), await startRecorder()];
  const http = new HttpTransport({ localAddress: "127.0.0.2" });
  await http.send(get("http://localhost/write", { socketPath }));
  await http.send(get(tcp.url));
  expect([unix.requests[0]!.path, tcp.requests[0]!.socket.remoteAddress]).toEqual(["/write", "127.0.0.2"]);
});

test("a kept connection that turns out closed is replaced, and a new one that fails is not", async () => {
  const answers = [true, false, true, false, false];
  const { url, requests } = await startRecorder(({ socket }) =>
    answers.shift() ? { status: 204 } : void socket.destroy(),
  );
  const http = new HttpTransport();
  await http.send(get(url));
  expect((await http.send(get(url, { method: "POST", body: "x" }))).status).toBe(204);
  await expect(http.send(get(url))).rejects.toThrow("socket hang up");
  expect(requests.map(({ body }) => body)).toEqual(["", "x", "x", "", ""]);
});

test("an idle connection is closed after its time", async () => {
  const { url, connections, server } = await startRecorder(() => delay(60, { status: 204 }));
  server.keepAliveTimeout = 0;
  expect((await new HttpTransport({ idleMillis: 20 }).send(get(url))).status).toBe(204);
  await eventually(() => expect(connections[0]!.destroyed).toBe(true));
});

test("time-outs and aborts end the request at any stage", async () => {
  const { url, connections } = await startRecorder(({ path }, response) => {
    if (path === "/body") response.write("start");
  });
  const http = new HttpTransport({ timeoutMillis: 50 });
  await expect(http.send(get(url))).rejects.toThrow("timed out after 50 ms");
  await expect(http.send(get(`${url}/body`))).rejects.toThrow("timed out after 50 ms");
  await expect(new HttpTransport({ headersTimeoutMillis: 20 }).send(get(url))).rejects.toThrow("no response headers");
  await expect(http.send(get(url, { signal: AbortSignal.abort(new Error("early")) }))).rejects.toThrow("early");
  await expect(http.send(get(url, { timeoutMillis: 0, signal: AbortSignal.timeout(80) }))).rejects.toThrow("aborted");
  const stuck = new HttpTransport({ proxyFor: () => ({ connect: () => new Promise(() => {}) }), timeoutMillis: 20 });
  await expect(stuck.send(get(url))).rejects.toThrow("timed out");
  await eventually(() => expect(connections.every((socket) => socket.destroyed)).toBe(true));
});

test("a switch of protocols is an error", async () => {
  const { url } = await startRecorder(() => ({ status: 101, headers: { connection: "upgrade", upgrade: "other" } }));
  await expect(new HttpTransport().send(get(url))).rejects.toThrow("another protocol");
});

test("a body is cut at its limit, after inflating", async () => {
  const body = gzipSync("x".repeat(1e6));
  const { url, requests } = await startRecorder(({ path }) => ({
    status: 500,
    headers: { "content-encoding": "gzip" },
    body: path === "/" ? body : "not gzip",
  }));
  const http = new HttpTransport();
  const cut = await http.send(get(url, { acceptsGzip: true }), 5);
  const whole = await http.send(get(url, { acceptsGzip: true }), 1e6);
  expect([cut.body.toString(), cut.isCut, whole.body.length, whole.isCut]).toEqual(["xxxxx", true, 1e6, false]);
  expect(requests[0]!.headers["accept-encoding"]).toBe("gzip");
  await expect(http.send(get(`${url}/corrupt`, { acceptsGzip: true }))).rejects.toThrow("the response broke off");
});

test("a stream outlives the time-out under a slow consumer, and leaving it closes the request", async () => {
  let more = () => {};
  const { url, connections } = await startRecorder((_, response) => (more = () => void response.write("row"))());
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const response = await new HttpTransport({ timeoutMillis: 300 }).open(get(url));
  let rows = 0;
  for await (const _ of response.chunks(300)) {
    if (++rows === 2) break;
    vi.advanceTimersByTime(400);
    more();
  }
  expect(rows).toBe(2);
  await once(connections[0]!, "close");
});

test.each([
  ["/broken", "the response broke off"],
  ["/silent", "timed out after 200 ms"],
])("a stream that is %s throws", async (path, message) => {
  const { url } = await startRecorder(
    ({ socket }, response) => void response.write("row", () => path === "/broken" && socket.destroy()),
  );
  const response = await new HttpTransport().open(get(url + path));
  const drain = async () => {
    for await (const chunk of response.chunks(path === "/silent" ? 200 : undefined))
      expect(chunk.toString()).toBe("row");
  };
  await expect(drain()).rejects.toThrow(message);
});

test("a stream that is read to its end frees the connection for the next request", async () => {
  const { url, connections } = await startRecorder(() => ({ status: 200, body: "rows" }));
  const http = new HttpTransport();
  for (let i = 0; i < 2; i++)
    for await (const chunk of (await http.open(get(url))).chunks()) expect(chunk.toString()).toBe("rows");
  expect(connections).toHaveLength(1);
});
