import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { startAgent } from "../../support/agent.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { type InfluxServer, startInfluxdb } from "../../support/servers/influxdb.js";
import { startRecorder } from "../../support/servers/recorder.js";
import { eventually, freePort, missing } from "../../support/system.js";

async function output(toml: string) {
  const { plugin, start, logs } = await loadPlugin("outputs", "influxdb", toml);
  await start();
  return {
    logs,
    write: async (...lines: string[]) => (await plugin.write(metricsOf(...lines), new AbortController().signal))!,
  };
}

const WRITTEN = { rejected: [] };

describe.skipIf(missing("influxd"))("against InfluxDB 1", () => {
  const admin = { username: "admin", password: "pässword" };
  const login = `username = "${admin.username}"\npassword = "${admin.password}"`;
  let influx: InfluxServer;
  const connect = (toml: string, url = influx.url) => output(`urls = ["${url}"]\n${login}\n${toml}`);

  beforeAll(async () => void (influx = await startInfluxdb({ admin, udpDatabase: "datagrams" })));
  afterAll(() => influx.close());

  test("creates its database, and values arrive exact", async () => {
    const database = 'odd "name"; DROP';
    const { write } = await connect(`database = '${database}'`);
    const line = String.raw`m\ 1,t=a\,b i=-9223372036854775808i,s="q\"\\ é",u=18446744073709551615u 1700000000123456789`;
    expect(await write(line)).toEqual(WRITTEN);
    expect(await influx.queryText('SELECT * FROM "m 1"', database)).toContain(
      String.raw`[1700000000123456789,-9223372036854775808,"q\"\\ é","a,b",9223372036854775807]`,
    );
  });

  test("creates it again after it was dropped, unless told not to", async () => {
    const [creating, skipping] = [
      await connect('database = "again"'),
      await connect('database = "again"\nskip_database_creation = true'),
    ];
    await influx.query("DROP DATABASE again");
    expect((await skipping.write("m v=1 1")).retry).toMatchObject({ indexes: [0], isolated: false });
    expect(await creating.write("m v=2 2")).toEqual(WRITTEN);
    expect(await influx.query("SELECT v FROM m", "again")).toEqual([{ time: 2, v: 2 }]);
  });

  test("tags choose the destination, and a missing policy holds up nothing else", async () => {
    const { write } = await connect('database_tag = "db"\nexclude_database_tag = true\nretention_policy_tag = "rp"');
    const lines = ["m,db=one,rp=late v=1 1", "m,db=one v=2 2", "m,db=two,k=x v=3 3", "m v=4 4"];
    const { retry } = await write(...lines);
    expect(retry).toMatchObject({
      indexes: [0],
      isolated: true,
      cause: { message: expect.stringContaining('retention policy not found: late (for "one/late")') },
    });
    await influx.query("CREATE RETENTION POLICY late ON one DURATION INF REPLICATION 1");
    expect(await write(lines[0]!)).toEqual(WRITTEN);
    const sources = ["one.late.m", "one..m", "two..m", "telegraf..m"];
    expect(await Promise.all(sources.map((source) => influx.query(`SELECT * FROM ${source}`)))).toEqual([
      [{ time: 1, rp: "late", v: 1 }],
      [{ time: 2, rp: null, v: 2 }],
      [{ time: 3, k: "x", v: 3 }],
      [{ time: 4, v: 4 }],
    ]);
  });

  test("a line that the server cannot read costs only itself", async () => {
    const { write } = await connect('database = "uints"\ninflux_uint_support = true');
    expect(await write("m v=1 1", "m u=2u 2", "m v=3 3")).toEqual({
      rejected: [{ index: 1, reason: "unable to parse: invalid number" }],
    });
    expect(await influx.query("SELECT v FROM m", "uints")).toHaveLength(2);
  });

  test("a wrong password keeps the metrics, and is not logged", async () => {
    const { write, logs } = await output(`urls = ["${influx.url.replace("://", "://admin:mistaken@")}"]`);
    const { retry } = await write("m v=1 1");
    expect(retry).toMatchObject({
      indexes: [0],
      cause: { message: `${influx.url}: 401 Unauthorized: authorization failed` },
    });
    expect(logs.join("\n")).toContain('database "telegraf" creation failed: 401');
    expect(logs.join("\n")).not.toContain("mistaken");
  });

  test("writes to a Unix socket", async () => {
    const { write } = await connect('database = "local"', `unix://${influx.socketPath}`);
    await write("m v=1 1");
    expect(await influx.query("SELECT v FROM m", "local")).toEqual([{ time: 1, v: 1 }]);
  });

  test("writes over UDP, splitting a long metric between its fields", async () => {
    const { write } = await connect("udp_payload = 24", `udp://127.0.0.1:${influx.udpPort}`);
    const { rejected } = await write("m first=1,second=2,third=3 1", `m long="${"x".repeat(30)}" 2`);
    expect(rejected).toEqual([{ index: 1, reason: expect.stringContaining("does not fit") }]);
    await eventually(async () =>
      expect(await influx.query("SELECT * FROM m", "datagrams")).toEqual([{ time: 1, first: 1, second: 2, third: 3 }]),
    );
  });
});

test.skipIf(missing("influxd"))(
  "every metric that was buffered during an outage arrives after the restart",
  async () => {
    const influx = await startInfluxdb();
    onTestFinished(() => influx.close());
    const port = await freePort();
    const { logs } = await startAgent(`
    [[inputs.influxdb_listener]]
    service_address = "127.0.0.1:${port}"
    [[outputs.influxdb]]
    urls = ["${influx.url}"]`);
    const feed = async (from: number, to: number) => {
      const body = Array.from({ length: to - from }, (_, i) => `m v=${from + i}i ${from + i}`).join("\n");
      expect((await fetch(`http://127.0.0.1:${port}/write`, { method: "POST", body })).status).toBe(204);
    };
    const stored = (count: number) =>
      eventually(async () =>
        expect(await influx.query("SELECT count(v), sum(v) FROM m", "telegraf")).toMatchObject([
          { count, sum: (count * (count - 1)) / 2 },
        ]),
      );

    await feed(0, 100);
    await stored(100);
    await influx.stop();
    await feed(100, 3600);
    await eventually(() => expect(logs.join("\n")).toContain("ECONNREFUSED"));
    await influx.start();
    await feed(3600, 4000);
    await stored(4000);
  },
);

test("options shape the request", async () => {
  const { url, requests } = await startRecorder();
  const { write } = await output(`
    url = "${url}/prefix/"
    precision = "s"
    skip_database_creation = true
    retention_policy = "week"
    write_consistency = "quorum"
    content_encoding = "identity"
    influx_omit_timestamp = true
    user_agent = "agent/1"
    local_address = "127.0.0.2"
    http_headers = { Host = "db.example", X-Place = "Zürich" }`);
  await write("m v=1 1");
  const { target, body, headers, socket } = requests[0]!;
  expect([target, body, socket.remoteAddress]).toEqual([
    "/prefix/write?db=telegraf&rp=week&consistency=quorum&precision=ns",
    "m v=1\n",
    "127.0.0.2",
  ]);
  expect([headers.host, headers["user-agent"], headers["content-encoding"]]).toEqual([
    "db.example",
    "agent/1",
    undefined,
  ]);
  expect(Buffer.from(String(headers["x-place"]), "latin1").toString()).toBe("Zürich");
});

test.each([
  ['urls = ["localhost:8086"]', 'must start with "http://"'],
  ['urls = ["http://127.0.0.1:1", "http://me:hunter2@host:port"]', "malformed"],
  ['urls = ["udp://host"]', "needs a port"],
  ['http_proxy = "ftp://proxy"', "socks5://"],
  ['local_address = "127.0.0.1:99999"', "expected an address"],
  ['http_headers = { "a b" = "c" }', "valid HTTP token"],
])("%s is refused at load", async (toml, message) => {
  await expect(loadPlugin("outputs", "influxdb", toml)).rejects.toThrow(message);
});
