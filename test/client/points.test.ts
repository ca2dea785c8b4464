import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { type Client, type ClientOptions, connect, type Point, PointError } from "../../src/client/index.js";
import { startRecorder } from "../support/servers/recorder.js";

const offline = (options: Partial<ClientOptions> = {}) =>
  connect({ url: "http://127.0.0.1:1", server: "influxdb2", database: "d", ...options });

async function sent(options: Partial<ClientOptions>, write: (db: Client) => unknown) {
  const server = await startRecorder();
  const database = options.server === "questdb" ? undefined : "d";
  const db = offline({ url: server.url, database, ...options });
  await write(db);
  await db.close();
  return server.requests;
}

const body = async (...args: Parameters<typeof sent>) => (await sent(...args)).map((request) => request.body).join("");

test("a point can be read by name and by index, and copied without its fields", () => {
  const point = offline()
    .point("cpu")
    .tag("z", "1")
    .tag("a", "2")
    .float("f", 1)
    .int("i", 2n ** 60n)
    .bool("b", true)
    .string("f", "x")
    .time(new Date(1500));
  expect([point.name, point.tagCount, point.tagKey(0), point.getTag(1), point.getTag("a"), point.timestamp]).toEqual([
    "cpu",
    2,
    "a",
    "1",
    "2",
    1_500_000_000n,
  ]);
  expect([
    point.fieldCount,
    point.fieldKey(1),
    point.getField(0),
    point.getField("i"),
    point.getField("b"),
    point.fieldType(0),
    point.getField(3),
  ]).toEqual([3, "i", "x", 2n ** 60n, true, "string", undefined]);
  const copy = point.copy("mem");
  expect([copy.name, copy.tagCount, copy.fieldCount, copy.timestamp]).toEqual(["mem", 2, 0, 1_500_000_000n]);
});

test("the pool takes written points back, refuses their use, and never runs out", async () => {
  await sent({ pool: { initialSize: 2, maxSize: 3 } }, (db) => {
    const points = Array.from({ length: 5 }, () => db.point("m").float("v", 1));
    expect(db.pool.size).toBe(0);
    db.write(points);
    expect(db.pool.size).toBe(3);
    for (const use of [
      (point: Point) => point.float("v", 2),
      (point: Point) => point.name,
      (point: Point) => db.write(point),
    ]) {
      expect(() => use(points[0]!)).toThrow("has been written");
    }
    db.pool.clear();
    expect([db.pool.size, db.point("m").fieldCount]).toEqual([0, 0]);
  });
});

test.each([
  [1_700_000_000_123, "ms", "ns", "1700000000123000000"],
  [1_700_000_000.5, "s", "ms", "1700000000500"],
  [1_700_000_000_123_456_789n, undefined, "us", "1700000000123456"],
  [1_700_000_000_123 / 1000, "s", "ms", "1700000000123"],
  [1_700_000_000_124 * 1e6, "ns", "ns", "1700000000124000000"],
  [1_700_000_000_123 * 1e6, "ns", "ms", "1700000000123"],
  [1499, "ns", "ns", "1499"],
  [-1, "ms", "ns", "-1000000"],
  [-1n, "ns", "s", "-1"],
  [-(2n ** 63n), "ns", "ns", "-9223372036854775808"],
  [90, "m", "h", "3600"],
] as const)("the time %s %s, at precision %s, is sent as %s", async (time, unit, precision, text) => {
  expect(await body({ precision }, (db) => db.write(db.point("m").int("v", 1).time(time, unit)))).toBe(
    `m v=1i ${text}\n`,
  );
});

test("points and raw lines with no time get distinct ones, unless that is left to the server", async () => {
  const write = (db: Client) =>
    db.write([db.point("m").int("v", 1), db.point("m").int("v", 2), '# note\nm s="a b\nc"\r\n\nm v=4i 5']);
  const times = Array.from((await body({}, write)).matchAll(/ (\d{19})\n/g), ([, digits]) => BigInt(digits!));
  expect([new Set(times).size, Math.abs(Number(times[0]! / 1_000_000n) - Date.now()) < 60_000]).toEqual([3, true]);
  expect(await body({ timestamps: "server" }, write)).toBe('m v=1i\nm v=2i\nm s="a b\nc"\nm v=4i 5\n');
});

test.each([
  ["influxdb1", 'a\\ b,k=c\\d\\,e u=1i,s="\\"\n" 1\n'],
  ["influxdb2", 'a\\ b,k=c\\d\\,e u=1u,s="\\"\n" 1\n'],
  ["influxdb3", 'a\\ b,k=c\\\\d\\,e u=1u,s="\\"\n" 1\n'],
  ["questdb", 'a\\ b,k=c\\\\d\\,e u=1i,s="\\"\\\n" 1\n'],
] as const)("%s has its own escaping", async (server, line) => {
  expect(
    await body({ server }, (db) =>
      db.write(db.point("a b").tag("k", "c\\d,e").uint("u", 1).string("s", '"\n').time(1n)),
    ),
  ).toBe(line);
});

test("points that share their first tags keep their own others", async () => {
  const tags = [
    ["r", "1"],
    ["r", "2"],
    ["s", "1"],
    ["r", "1"],
    ["h", "b"],
  ] as const;
  const text = await body({ timestamps: "server" }, (db) =>
    db.write(tags.map(([key, value]) => db.point("m").tag("h", "a").tag(key, value).int("v", 1))),
  );
  expect(text).toBe("m,h=a,r=1 v=1i\nm,h=a,r=2 v=1i\nm,h=a,s=1 v=1i\nm,h=a,r=1 v=1i\nm,h=b v=1i\n");
});

describe("a point that the server cannot hold is refused, and its batch is unharmed", () => {
  test.each<[ClientOptions["server"], string, (point: Point) => Point]>([
    ["influxdb1", '"load"', (point) => point.float("load", NaN)],
    ["influxdb1", '"jobs"', (point) => point.int("jobs", 1.5)],
    ["influxdb1", '"jobs"', (point) => point.uint("jobs", -1)],
    ["influxdb1", '"jobs"', (point) => point.uint("jobs", 2n ** 63n)],
    ["influxdb2", '"jobs"', (point) => point.int("jobs", 2n ** 63n)],
    ["influxdb1", "no fields", (point) => point],
    ["influxdb1", '"host"', (point) => point.tag("host", "a\nevil v=1").int("v", 1)],
    ["influxdb1", '"path"', (point) => point.tag("path", "C:\\").int("v", 1)],
    ["influxdb1", '"time"', (point) => point.int("time", 1)],
    ["influxdb1", "1677", (point) => point.int("v", 1).time(Date.now(), "s")],
    ["influxdb1", "a time must be", (point) => point.int("v", 1).time(5, null)],
    ["influxdb2", '"_field"', (point) => point.tag("_field", "x").int("v", 1)],
    ["influxdb3", '"note"', (point) => point.string("note", "\ud800")],
    ["questdb", '"a.b"', (point) => point.int("a.b", 1)],
    ["victoriametrics", "quote", (point) => point.int('a"b', 1)],
    ["victoriametrics", '"state"', (point) => point.string("state", "idle")],
  ])("%s: %s", async (server, named, fill) => {
    const text = await body({ server }, (db) => {
      db.write("before v=1 1");
      expect(() => db.write(fill(db.point("m")))).toThrow(
        expect.objectContaining({ name: "PointError", message: expect.stringContaining(named) }),
      );
      db.write("after v=1 1");
    });
    expect(text).toBe("before v=1 1\nafter v=1 1\n");
  });

  test.each(['m s="open', "m v=1\\", "m"])("the raw line %s", (line) => {
    expect(() => offline().write(line)).toThrow(PointError);
  });
});

test("database, policy, consistency and precision can be chosen for one write", async () => {
  const requests = await sent({ server: "influxdb1", username: "u", password: "p", gzip: true }, (db) => {
    db.write("m v=1 1");
    db.write("m v=2 2", { database: "other", retentionPolicy: "week", consistency: "all", precision: "h" });
  });
  expect(requests.map(({ query, body }) => [query, body])).toEqual(
    expect.arrayContaining([
      [{ db: "d", precision: "ns" }, "m v=1 1\n"],
      [{ db: "other", rp: "week", consistency: "all", precision: "h" }, "m v=2 2\n"],
    ]),
  );
  expect(requests[0]!.headers).toMatchObject({ authorization: "Basic dTpw", "content-encoding": "gzip" });
});

test("options are checked by name, and credentials never print", () => {
  expect(() => offline({ batchsize: 1 } as never)).toThrow('did you mean "batchSize"');
  expect(() => offline({ bufferLimit: 0 })).toThrow('"bufferLimit" must be');
  expect(() => offline({ retentionPolicy: "week" })).toThrow('influxdb2 has no "retentionPolicy"');
  expect(() => offline({ url: "udp://127.0.0.1:1" })).toThrow('"database" cannot be sent');
  expect(() => offline({ url: "tcp://u:p@127.0.0.1:1" })).toThrow("credentials");
  expect(() => offline({ url: "udp://127.0.0.1:1", tls: {} })).toThrow('"tls"');
  expect(() => offline({ token: "t", username: "u" })).toThrow('either "token"');
  expect(inspect(offline({ token: "hunter2" }), { depth: null, showHidden: true })).not.toContain("hunter2");
});
