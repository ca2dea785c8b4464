import { expect, test } from "vitest";
import { BufferFullError } from "../../src/client/index.js";
import { startRecorder } from "../support/servers/recorder.js";
import { eventually, launch } from "../support/system.js";
import { line, lines, setUp } from "./recorded-client.js";

const outcome = (flush: Promise<void>) =>
  flush.then(
    () => 0,
    (error) => error.lost,
  );

test("each of many waiting flushes answers for the points before it", async () => {
  const { db } = await setUp({}, ({ body }) => ({ status: body.includes("v=150i") ? 422 : 204 }));
  const flushes = lines(1, 200).map((each) => {
    db.write(each);
    return outcome(db.flush());
  });
  expect(await Promise.all(flushes)).toEqual([...Array(149).fill(0), ...Array(51).fill(1)]);
  await db.flush();
});

test("a loss is reported once, even by a flush that also has points kept", async () => {
  let status = 401;
  const { db } = await setUp({ batchSize: 1 }, ({ body }) => ({ status: body.includes("v=1i") ? 422 : status }));
  db.write(lines(1, 2));
  await expect(db.flush()).rejects.toMatchObject({ lost: 1, kept: 1 });
  status = 204;
  await db.flush();
  expect(db.counters).toEqual({ buffered: 0, written: 1, rejected: 1, dropped: 0 });
});

test("a flush from an error listener waits for a new try", async () => {
  const { db, server } = await setUp({ batchSize: 1 }, () => ({ status: server.requests.length === 1 ? 404 : 204 }));
  db.write(line(1));
  await new Promise((resolve) => db.on("error", () => resolve(db.flush())));
  expect(db.counters.written).toBe(1);
});

test("close counts what it could not send as lost, and nothing works after it", async () => {
  const { db } = await setUp({}, () => ({ status: 401 }));
  db.write(lines(1, 2));
  await expect(db.close()).rejects.toMatchObject({ status: 401, lost: 2, kept: 0 });
  for (const use of [db.ping(), db.createDatabase(), db.writeAll([])]) await expect(use).rejects.toThrow("closed");
});

test("a client that has stopped tries again for a batch that came during its pause", async () => {
  const { db, server } = await setUp({ flushIntervalMs: 1, retry: { maxDelayMs: 100 } }, () => ({
    status: server.requests.length === 1 ? 401 : 204,
  }));
  db.write(line(1));
  await expect(db.flush()).rejects.toThrow("401");
  db.write(line(2));
  await eventually(() => expect(db.counters.written).toBe(2));
});

test.each(["error", "block"] as const)(
  "a full buffer with %s recovers from an outage without a flush",
  async (overflow) => {
    const { db, server, unhandled } = await setUp(
      { overflow, bufferLimit: 1, blockTimeoutMs: 0, retry: { attempts: 1, maxDelayMs: 1 } },
      () => ({ status: server.requests.length === 1 ? 503 : 204 }),
    );
    db.write(line(1));
    await eventually(() => expect(unhandled).toHaveLength(1));
    expect(() => db.write(line(2))).toThrow(BufferFullError);
    await eventually(() => expect(db.counters.written).toBe(1));
  },
);

test("a success event leaves out the lines that are still to be sent", async () => {
  const { db, server } = await setUp({}, () => ({ status: [413, 204, 503][server.requests.length - 1] ?? 204 }));
  const stored: string[][] = [];
  db.on("success", (event) => stored.push(event.lines()));
  db.write(lines(1, 4));
  await db.flush();
  expect(stored).toEqual([lines(1, 2), lines(3, 4)]);
});

test("options that come to the client's own settings keep their place in the order", async () => {
  const { db, batches } = await setUp();
  db.write(line(1));
  db.write(line(2), { database: "d", precision: "ns" });
  db.write(line(3));
  expect(() => db.write(line(4), { database: "d", precision: "ns", consistncy: "all" } as never)).toThrow("consistncy");
  await db.flush();
  expect(batches()).toEqual([lines(1, 3)]);
});

test("a process that ends gives a stopped client one last try, even if each error writes a point", async () => {
  const server = await startRecorder(() => ({ status: 401 }));
  const script = `import { connect } from "tickwire/client";
    const db = connect({ url: "${server.url}", server: "influxdb1", database: "d", retry: { maxDelayMs: 3_600_000 } });
    db.on("error", () => db.write("errors n=1"));
    db.write("${line(1)}");`;
  expect(await launch(process.execPath, ["--input-type=module", "-e", script]).exited).toBe(0);
  expect(server.requests).toHaveLength(2);
});

test("db.write makes no garbage for timed points, whichever database each goes to", async () => {
  const server = await startRecorder();
  const script = `import { getHeapStatistics } from "node:v8";
    import { connect } from "tickwire/client";
    const db = connect({ url: "${server.url}", server: "influxdb1", database: "d" });
    const [targets, hosts, loads] = [[{ database: "a" }, { database: "b" }], ["x", "y"], Float64Array.of(0.1 + 0.2, Math.PI)];
    function writeSome() {
      for (let i = 0; i < 4000; i++)
        db.write(db.point("m").tag("h", hosts[i & 1]).float("v", loads[i & 1]).time(1.7e12 + i), targets[i & 1]);
    }
    let least = Infinity;
    for (let round = 0; round < 300 && least >= 4000; round++) {
      const before = getHeapStatistics().used_heap_size;
      writeSome();
      const grown = getHeapStatistics().used_heap_size - before;
      if (grown >= 0) least = Math.min(least, grown);
      await db.flush();
    }
    console.log(least);`;
  const child = launch(process.execPath, ["--input-type=module", "-e", script]);
  expect(await child.exited).toBe(0);
  expect(Number(child.stdout())).toBeLessThan(4000);
});
