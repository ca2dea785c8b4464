import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { deliver, MAX_REQUESTS_PER_BATCH } from "../../../src/client/servers/deliver.js";
import type { ServerName } from "../../../src/client/servers/dialect.js";
import { DIALECTS } from "../../../src/client/servers/index.js";
import { authorization, writeUrl } from "../../../src/client/servers/write-request.js";
import { isStop } from "../../../src/client/transport/delivery.js";
import { HttpTransport } from "../../../src/client/transport/http.js";
import { type Answer, startRecorder } from "../../support/servers/recorder.js";
import { type FakeName, startWriteFake } from "../../support/servers/write-fakes.js";
import { freePort } from "../../support/system.js";
import { batchOf } from "../batches.js";

const http = new HttpTransport();
const send = (server: ServerName, url: string, records: string[]) =>
  deliver(batchOf(records), { dialect: DIALECTS[server], http, url: new URL(url), gzip: true });
const numbered = (count: number, name: (index: number) => string = () => "m") =>
  Array.from({ length: count }, (_, i) => `${name(i)} v=${i}`);
const indexesOf = (delivery: { rejected: readonly { index: number }[] }) => delivery.rejected.map(({ index }) => index);

describe.each<[ServerName, FakeName, number]>([
  ["influxdb2", "influxdb2", 2],
  ["influxdb3", "influxdb3", 1],
  ["questdb", "questdb", 3],
  ["victoriametrics", "victoriametrics", 11],
  ["influxdb1", "influxdb3 on /write", 3],
  ["influxdb2", "influxdb3 on /api/v2/write", 11],
  ["influxdb1", "questdb", 3],
  ["influxdb2", "questdb", 3],
])("the %s dialect against a fake of %s", (server, name, requests) => {
  test("loses only the bad records, whatever stands before them", async () => {
    const fake = await startWriteFake(name);
    const records = ['a s="two\nlines"', "# note\n\nb v=1\nb v=2", `bad s="it': s"`, "c v=1", "bad", "d v=1"];
    const delivery = await send(server, fake.url, records);
    expect(indexesOf(delivery)).toEqual([2, 4]);
    expect(delivery.rejected[0]!.reason).toMatch(/pars|No fields/);
    expect(fake.stored).toEqual(['a s="two\nlines"', "b v=1", "b v=2", "c v=1", "d v=1"]);
    expect(fake.requests).toHaveLength(requests);
  });

  test("stores each good line once and in order, with a body limit too", async () => {
    const fake = await startWriteFake(name, { maxBodyBytes: 70 });
    const property = fc.asyncProperty(
      fc.array(fc.constantFrom("m", "m", "m", "bad"), { maxLength: 20 }),
      async (names) => {
        fake.stored.length = 0;
        const records = numbered(names.length, (i) => names[i]!);
        const delivery = await send(server, fake.url, records);
        expect(indexesOf(delivery)).toEqual(names.flatMap((each, i) => (each === "bad" ? [i] : [])));
        expect(fake.stored).toEqual(records.filter((record) => record.startsWith("m")));
        expect(delivery.retry).toBeUndefined();
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 10 });
  });
});

test("a partial write is counted and never sent again", async () => {
  const fake = await startWriteFake("influxdb2");
  const delivery = await send("influxdb2", fake.url, ["conflict v=1", "m v=1", "conflict v=2"]);
  expect(delivery).toEqual({
    rejected: [],
    rejectedUnnamed: { count: 2, reason: expect.stringContaining("type conflict") },
  });
  expect(fake.requests).toHaveLength(1);
});

test("a quoted line cannot pass for the server's own words", async () => {
  const fake = await startWriteFake("influxdb2");
  const records = ["m v=1", `bad s="partial write: dropped=9\nunable to parse 'm v=1': no"`];
  expect(indexesOf(await send("influxdb2", fake.url, records))).toEqual([1]);
  expect(fake.stored).toEqual(["m v=1"]);
});

test("a record that is too large by itself is rejected", async () => {
  const fake = await startWriteFake("influxdb3", { maxBodyBytes: 30 });
  const { rejected } = await send("influxdb3", fake.url, ["a v=1", `b s="${"x".repeat(40)}"`, "c v=1"]);
  expect(rejected).toEqual([{ index: 1, reason: "413 Payload Too Large: too large" }]);
  expect(fake.stored).toEqual(["a v=1", "c v=1"]);
});

test("a batch costs a bounded number of requests, and what is left is kept", async () => {
  const fake = await startWriteFake("victoriametrics");
  const delivery = await send(
    "victoriametrics",
    fake.url,
    numbered(400, (i) => (i % 2 === 0 ? "bad" : "m")),
  );
  expect(fake.requests).toHaveLength(MAX_REQUESTS_PER_BATCH);
  expect(delivery.retry?.kind).toBe("unfinished");
  const done = fake.stored.length + delivery.rejected.length;
  expect(done).toBeGreaterThan(50);
  expect(delivery.retry?.indexes).toEqual(Array.from({ length: 400 - done }, (_, i) => done + i));
});

test("an outage while halving keeps only what was not stored", async () => {
  const statuses = [413, 204, 503];
  const { url } = await startRecorder(() => ({ status: statuses.shift()! }));
  expect((await send("influxdb1", url, numbered(4))).retry).toMatchObject({ indexes: [2, 3], kind: "busy" });
});

test.each<[ServerName, Answer, string, boolean, number?]>([
  ["influxdb1", { status: 401 }, "unauthorized", true],
  ["influxdb2", { status: 403 }, "forbidden", true],
  ["influxdb2", { status: 404, body: { code: "not found", message: 'bucket "b" not found' } }, "not-found", true],
  ["influxdb1", { status: 500, body: { error: "retention policy not found: x" } }, "not-found", true],
  ["influxdb1", { status: 400, body: { error: "database is required" } }, "bad-request", true],
  ["influxdb2", { status: 400, body: { message: "Please provide either orgID or org" } }, "bad-request", true],
  ["influxdb3", { status: 400, body: "serde error: missing field `db`" }, "bad-request", true],
  ["influxdb2", { status: 400, body: "Client sent an HTTP request to an HTTPS server.\n" }, "bad-request", true],
  ["influxdb2", { status: 400, body: "<html>400 Bad Request</html>" }, "bad-request", true],
  ["questdb", { status: 415 }, "bad-request", true],
  ["influxdb2", { status: 302, headers: { location: "/login" } }, "bad-request", true],
  ["influxdb1", { status: 500, body: { error: "engine: cache-max-memory-size exceeded" } }, "busy", false],
  ["questdb", { status: 500, body: { message: "table busy", line: 1, errorId: "a" } }, "busy", false],
  ["influxdb2", { status: 429, headers: { "retry-after": "2.5" } }, "busy", false, 2500],
  ["influxdb2", { status: 503, headers: { "retry-after": "86400" } }, "busy", false, 600_000],
  ["influxdb2", { status: 503, headers: { "retry-after": "Sun, 06 Nov 1994 08:49:37 GMT" } }, "busy", false, 0],
  ["influxdb2", { status: 503, headers: { "retry-after": "soon" } }, "busy", false],
])("%s keeps the batch after %j", async (server, answer, kind, stops, afterMillis) => {
  const { url, requests } = await startRecorder(() => answer);
  const { retry, rejected } = await send(server, url, numbered(2));
  expect(retry).toMatchObject({ indexes: [0, 1], kind, afterMillis, cause: { status: answer.status } });
  expect([isStop(retry!.kind), rejected, requests.length]).toEqual([stops, [], 1]);
});

test.each<[Answer, number[], number?]>([
  [{ status: 200, body: "ok" }, []],
  [{ status: 500, body: { error: "write failed: hinted handoff queue not empty" } }, []],
  [{ status: 500, body: { error: "partial write: points beyond retention policy dropped=2" } }, [], 2],
  [{ status: 400, body: { error: "partial write: max-values-per-tag limit exceeded dropped=3" } }, [0, 1, 2]],
  [{ status: 422, body: "no" }, [0, 1, 2]],
])("%j is final", async (answer, rejected, unnamed) => {
  const { url, requests } = await startRecorder(() => answer);
  const delivery = await send("influxdb1", url, numbered(3));
  expect([indexesOf(delivery), delivery.rejectedUnnamed?.count, delivery.retry]).toEqual([
    rejected,
    unnamed,
    undefined,
  ]);
  expect(requests).toHaveLength(1);
});

test.each<[number, string, number[], number?]>([
  [500, "unexpected error writing points to database: partial write: field type conflict dropped=1", [], 1],
  [400, "partial write error (2 written): unable to parse 'm v=1': no", [1]],
])("InfluxDB 2's %i %j is final", async (status, message, rejected, unnamed) => {
  const { url, requests } = await startRecorder(() => ({ status, body: { code: "invalid", message } }));
  const delivery = await send("influxdb2", url, numbered(3));
  expect([indexesOf(delivery), delivery.rejectedUnnamed?.count, requests.length]).toEqual([rejected, unnamed, 1]);
});

test("a closed port keeps the batch", async () => {
  const { retry } = await send("influxdb1", `http://127.0.0.1:${await freePort()}`, numbered(2));
  expect(retry).toMatchObject({ indexes: [0, 1], kind: "unreachable", cause: { code: "ECONNREFUSED" } });
});

test("a large batch is compressed off the main thread and arrives whole", async () => {
  const { url, requests } = await startRecorder();
  const records = numbered(20, () => "m".repeat(60_000));
  await send("influxdb1", url, records);
  expect(requests[0]!.body === `${records.join("\n")}\n`).toBe(true);
});

describe("write requests", () => {
  const base = new URL("https://db.example/prefix/");

  test.each([
    [
      "influxdb1",
      { database: "a&b=c", retentionPolicy: "r", consistency: "all", precision: "us" },
      "write?db=a%26b%3Dc&rp=r&consistency=all&precision=u",
    ],
    ["influxdb2", { database: "b", organization: "o", precision: "us" }, "api/v2/write?org=o&bucket=b&precision=us"],
    ["influxdb3", { database: "d", sync: false }, "api/v3/write_lp?db=d&no_sync=true&precision=nanosecond"],
    ["questdb", {}, "write?precision=n"],
    ["victoriametrics", { database: "" }, "write?precision=ns"],
  ] as const)("%s", (server, target, expected) => {
    expect(writeUrl(DIALECTS[server], base, target).href).toBe(base.href + expected);
  });

  test("what a server lacks is refused by name", () => {
    expect(() => writeUrl(DIALECTS.influxdb2, base, { precision: "h" })).toThrow(
      'no precision "h"; it takes ns, us, ms, s',
    );
    expect(() => writeUrl(DIALECTS.influxdb3, base, { retentionPolicy: "r" })).toThrow('no "retentionPolicy"');
  });

  test.each([
    ["influxdb1", { token: "user:secret" }, "Token user:secret"],
    ["influxdb1", { token: "aa.bb.cc" }, "Bearer aa.bb.cc"],
    ["influxdb2", { token: "t" }, "Token t"],
    ["influxdb3", { token: "t" }, "Bearer t"],
    ["questdb", { username: "u", password: "p" }, "Basic dTpw"],
    ["victoriametrics", {}, undefined],
  ] as const)("%s authorizes %j", (server, credentials, expected) => {
    expect(authorization(DIALECTS[server], credentials)).toBe(expected);
  });
});
