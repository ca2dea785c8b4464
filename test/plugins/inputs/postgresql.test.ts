import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { describeError } from "../../../src/plugin/errors.js";
import { publicForm } from "../../../src/plugins/shared/postgresql/connection-string.js";
import { certificates } from "../../support/certificates.js";
import { polledInput } from "../../support/gathering.js";
import { loadPlugin } from "../../support/plugins.js";
import { PASSWORD, type Postgres, POSTGRES, startPostgres } from "../../support/servers/postgresql.js";
import { eventually, freePort, missing, tempFolder } from "../../support/system.js";

const inputAt = (address: string, toml = "") =>
  polledInput("postgresql", `address = ${JSON.stringify(address)}\n${toml}`);

describe.skipIf(missing(POSTGRES))("inputs.postgresql", () => {
  let server: Postgres;
  beforeAll(async () => void (server = await startPostgres()));
  afterAll(() => server.close());

  const sessions = (name: string, what = "pid") =>
    server.sql(`SELECT ${what} FROM pg_stat_activity JOIN pg_stat_ssl USING (pid) WHERE application_name = '${name}'`);

  it("gives a metric for each database and the background writer", async () => {
    const url = `postgres://guarded:${encodeURIComponent(PASSWORD)}@127.0.0.1:${server.port}/template1?sslmode=require`;
    const { metrics } = await (await inputAt(url)).gather();
    expect(new Set(metrics.map((metric) => metric.tag("server")))).toEqual(
      new Set([`dbname=template1 host=127.0.0.1 port=${server.port} user=guarded`]),
    );
    expect(metrics.map((metric) => metric.tag("db")!).sort()).toEqual([
      "postgres",
      "postgres_global",
      "template0",
      "template1",
      "template1",
    ]);
    const own = metrics.find((metric) => metric.field("datname") === "postgres")!;
    expect(["datid", "xact_commit", "blk_read_time", "checksum_failures"].map((key) => own.fieldType(key))).toEqual([
      "int",
      "int",
      "float",
      undefined,
    ]);
    expect(metrics.at(-1)!.layout.keys).toContain("buffers_alloc");
    expect(metrics.at(-1)!.layout.keys).not.toContain("stats_reset");
  });

  it.each([
    [`databases = ["template0", "it's"]\nprepared_statements = false`, ["template0"]],
    ['ignored_databases = ["template0", "postgres"]\ndatabases = ["postgres"]', ["template1"]],
  ])("chooses databases by %j", async (toml, names) => {
    const { metrics } = await (await inputAt(server.address, `outputaddress = "main"\n${toml}`)).gather();
    expect(metrics.map((metric) => `${metric.tag("server")} ${metric.tag("db")}`)).toEqual(
      [...names, "postgres"].map((name) => `main ${name}`),
    );
  });

  it("logs in in each way that a connection string can ask for", async () => {
    const { ca, client, stranger } = certificates();
    const folder = tempFolder({
      pgpass: `# logins\n127.0.0.1:1:*:guarded:no\n127.0.0.1:${server.port}:*:guarded:${PASSWORD}\n`,
      services: Buffer.from("\uFEFF[other]\nuser=nobody\n[mine]\r\nUser = certified\r\n", "utf16le"),
      legacy: Buffer.from("*:*:*:*:é\n", "latin1"),
    });
    const guarded = `user=guarded password='${PASSWORD.replace("'", "\\'")}'`;
    const identity = `sslcert=${client.cert} sslkey=${client.key}`;
    const ways: [string, string | RegExp][] = [
      ["user=admin", "t"],
      ["user=admin sslmode=allow", "f"],
      [`user=admin host=${server.folder}`, "f"],
      [
        `user=admin host=127.0.0.1,127.0.0.1 port=${await freePort()},${server.port} target_session_attrs=prefer-standby`,
        "t",
      ],
      [`${guarded} sslmode=verify-full sslrootcert=${ca.cert} channel_binding=require`, "t"],
      [`user=guarded passfile=${join(folder, "pgpass")} sslmode=disable`, "f"],
      [`service=mine servicefile=${join(folder, "services")} ${identity}`, "t"],
      ["user=certified sslmode=require", /certificate/],
      [`user=admin sslmode=require sslrootcert=${stranger.cert}`, /certificate/],
      [`${guarded} sslmode=disable channel_binding=require`, /channel binding/],
      ["user=admin channel_binding=require", /channel binding/],
      ["user=guarded password=mistaken", /127.0.0.1:\d+: password authentication failed/],
      [`user=guarded passfile=${join(folder, "none")}`, /none is set/],
      [`user=guarded passfile=${join(folder, "legacy")}`, /not UTF-8/],
      ["user=admin default_transaction_read_only=on target_session_attrs=read-write", /not read-write/],
    ];
    for (const [i, [way, outcome]] of ways.entries()) {
      const { gather } = await inputAt(
        `host=127.0.0.1 port=${server.port} dbname=postgres application_name=way${i} ${way}`,
      );
      const seen = await gather().then(async () => (await sessions(`way${i}`, "ssl")).join(), describeError);
      expect(seen, way).toMatch(typeof outcome === "string" ? new RegExp(`^${outcome}$`) : outcome);
    }
  });

  it("keeps its connection for max_lifetime, or not at all without max_idle", async () => {
    const { gather, clock } = await inputAt(`${server.address} application_name=aging`, 'max_lifetime = "1m"');
    const pids = () => gather().then(() => sessions("aging"));
    const first = await pids();
    expect(await pids()).toEqual(first);
    await clock.advance(60_000);
    expect(await pids()).not.toEqual(first);
    await (await inputAt(`${server.address} application_name=brief`, "max_idle = 0")).gather();
    await eventually(async () => expect(await sessions("brief")).toEqual([]));
  });

  it("starts without the server, and carries on after a restart", async () => {
    const early = await inputAt(server.address);
    await early.gather();
    await server.halt();
    const late = await inputAt(server.address);
    await expect(late.gather().catch(describeError)).resolves.toContain("ECONNREFUSED");
    await server.resume();
    for (const { gather } of [early, late]) expect((await gather()).metrics).toHaveLength(5);
  });
});

it.each([
  ["password=a host=h  user = u sslmode=disable", "host=h  user = u"],
  ["host=h password  =  'a \\' b' sslpassword=c\\ d dbname=x", "host=h dbname=x"],
  [
    "postgresql://u:p%20w@[::1]:5,b/my%20db?password=x&options=-c+a%3Db",
    "dbname='my db' host=::1,b options='-c a=b' port=5, user=u",
  ],
])("makes a tag of %s", (address, tag) => {
  expect(publicForm(address)).toBe(tag);
});

it.each([
  ["host=127.0.0.1 password='hunter22", "at character 15"],
  ["postgres://me:hunter22/x@127.0.0.1/db", "percent-encode"],
  ["host=127.0.0.1 password=hunter22 krbsrvname=x", "krbsrvname is not supported"],
  ["host=127.0.0.1 password=hunter22 sslmode=on", "sslmode can only be"],
  ["host=127.0.0.1 password=hunter22 port=0", "port must be"],
])("refuses %s at load", async (address, message) => {
  const error = await loadPlugin("inputs", "postgresql", `address = "${address}"`).then(() => "loaded", String);
  expect(error).toContain(message);
  expect(error).not.toContain("hunter22");
});
