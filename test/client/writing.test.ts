import { createSocket } from "node:dgram";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { BufferFullError } from "../../src/client/index.js";
import { eventually, launch } from "../support/system.js";
import { line, lines, setUp } from "./recorded-client.js";

test("batches go when full, or after the flush interval, and events give their lines", async () => {
  const { db, batches } = await setUp({ batchSize: 2, flushIntervalMs: 20, jitterMs: 5 });
  const events = db.events("success");
  db.write(lines(1, 5));
  await eventually(() => expect(batches()).toEqual([lines(1, 2), lines(3, 4), [line(5)]]));
  await db.close();
  const seen: string[] = [];
  for await (const event of events) seen.push(...event.lines());
  expect([seen, db.counters]).toEqual([lines(1, 5), { buffered: 0, written: 5, rejected: 0, dropped: 0 }]);
  expect(() => db.write(line(6))).toThrow("closed");
});

test("with batching off, each point is a request", async () => {
  const { db, batches } = await setUp({ batching: false, flushIntervalMs: 60_000 });
  db.write(lines(1, 2));
  await eventually(() => expect(batches()).toEqual([[line(1)], [line(2)]]));
});

test("a busy server gets the same bytes again", async () => {
  const { db, server, batches } = await setUp({}, () =>
    server.requests.length < 3 ? { status: 503, headers: { "retry-after": "0" } } : { status: 204 },
  );
  const errors: boolean[] = [];
  db.on("error", ({ willRetry }) => errors.push(willRetry));
  db.write(db.point("m").int("v", 1));
  await db.flush();
  expect([errors, batches()]).toEqual([
    [true, true],
    [batches()[0], batches()[0], batches()[0]],
  ]);
});

test.each([401, 500])(
  "after status %i the client stops with its points intact, and a flush goes on",
  async (failure) => {
    let status = failure;
    const { db, unhandled } = await setUp({}, () => ({ status }));
    db.write(lines(1, 2));
    await expect(db.flush()).rejects.toMatchObject({ name: "WriteError", status: failure, kept: 2, lost: 0 });
    status = 204;
    await db.flush();
    expect([db.counters.written, unhandled]).toEqual([2, []]);
  },
);

test("a refused line costs only itself, and every flush that covers it rejects", async () => {
  const refusal = {
    status: 400,
    body: { error: "partial write", data: [{ line_number: 2, error_message: "bad type" }] },
  };
  const { db, server } = await setUp({ server: "influxdb3" }, () =>
    server.requests.length === 1 ? refusal : { status: 204 },
  );
  const partial = db.events("partialWrite").next();
  db.write(lines(1, 3));
  const flushes = [db.flush(), db.flush()];
  for (const flush of flushes) await expect(flush).rejects.toMatchObject({ lost: 1 });
  expect((await partial).value).toMatchObject({ count: 2, rejected: [{ line: line(2), reason: "bad type" }] });
  db.write(line(4));
  await db.flush();
  expect(db.counters).toEqual({ buffered: 0, written: 3, rejected: 1, dropped: 0 });
});

test("a loss that nobody hears of, and a listener that throws, are unhandled errors", async () => {
  const { db, unhandled } = await setUp({ batchSize: 1 }, ({ body }) => ({
    status: body.includes("v=1i") ? 400 : 204,
    body: "unable to parse",
  }));
  db.on("success", () => Promise.reject(new Error("listener failed")));
  db.write(lines(1, 2));
  await eventually(() => expect(unhandled).toEqual([expect.stringContaining("refused 1 point:"), "listener failed"]));
  await expect(db.flush()).rejects.toThrow("lost 1 point:");
});

test("one failing database holds up no other, even at close", async () => {
  const { db } = await setUp({ batchSize: 1 }, ({ query }) => ({ status: query.db === "d" ? 204 : 404 }));
  db.write(line(1), { database: "missing" });
  db.write(lines(2, 9));
  await expect(db.close()).rejects.toMatchObject({ status: 404 });
  expect(db.counters).toEqual({ buffered: 0, written: 8, rejected: 0, dropped: 1 });
});

test.each([
  ["drop-oldest", lines(5, 7)],
  ["drop-latest", lines(1, 3)],
] as const)("a full buffer with %s", async (overflow, survivors) => {
  const { db, batches } = await setUp({ overflow, bufferLimit: 3, batchSize: 2 });
  let dropped = 0;
  db.on("backpressure", (event) => (dropped += event.dropped));
  expect(lines(1, 7).map((each) => db.write(each))).toEqual([true, true, false, false, false, false, false]);
  await expect(db.flush()).rejects.toMatchObject({ lost: 4 });
  expect([batches().flat(), dropped, db.counters.dropped]).toEqual([survivors, 4, 4]);
});

test('a full buffer with "error" throws', async () => {
  const { db } = await setUp({ overflow: "error", bufferLimit: 2 });
  db.write(lines(1, 2));
  expect(() => db.write(line(3))).toThrow(BufferFullError);
});

test('"block" pauses a source of any length, and times out on a silent server', async () => {
  const { db, batches } = await setUp({ bufferLimit: 10 });
  let most = 0;
  await db.writeAll(
    (async function* () {
      for (const each of lines(1, 100)) {
        most = Math.max(most, db.counters.buffered);
        yield each;
      }
    })(),
  );
  await db.flush();
  expect([most, batches().flat()]).toEqual([9, lines(1, 100)]);

  const silent = await setUp({ bufferLimit: 1, blockTimeoutMs: 20, timeoutMs: 100 }, () => {});
  silent.db.write(line(1));
  await expect(silent.db.drained()).rejects.toThrow(BufferFullError);
});

test("TCP and UDP can be chosen for one write, with times in nanoseconds", async () => {
  const received: string[] = [];
  const tcp = createServer((socket) => socket.on("data", (data) => received.push(`tcp ${String(data)}`))).listen(
    0,
    "127.0.0.1",
  );
  const udp = createSocket("udp4", (data) => received.push(`udp ${String(data)}`)).bind(0, "127.0.0.1");
  onTestFinished(() => [tcp, udp].forEach((server) => server.close()));
  await Promise.all([once(tcp, "listening"), once(udp, "listening")]);
  const { db } = await setUp({ precision: "s" });
  const event = db.events("udpWrite").next();
  db.write(db.point("m").int("v", 1).time(1500), { url: `tcp://127.0.0.1:${(tcp.address() as AddressInfo).port}` });
  db.write("m v=2i 2", { url: `udp://127.0.0.1:${udp.address().port}` });
  await db.flush();
  await eventually(() => expect(received.sort()).toEqual(["tcp m v=1i 1000000000\n", "udp m v=2i 2000000000\n"]));
  expect((await event).value.count).toBe(1);
});

test("a program that never closes its client still sends its points, and exits", async () => {
  const { server, batches } = await setUp();
  const script = `import { connect } from "tickwire/client";
    connect({ url: "${server.url}", server: "influxdb1", database: "d", flushIntervalMs: 3_600_000 }).write("${line(1)}");`;
  expect(await launch(process.execPath, ["--input-type=module", "-e", script]).exited).toBe(0);
  expect(batches()).toEqual([[line(1)]]);
});
