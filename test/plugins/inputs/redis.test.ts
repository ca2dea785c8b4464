import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { infoMetrics } from "../../../src/plugins/inputs/redis/info.js";
import { certificates } from "../../support/certificates.js";
import { polledInput } from "../../support/gathering.js";
import { linesOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { startRedis } from "../../support/servers/redis.js";
import { eventually, freePort, missing } from "../../support/system.js";

const command = (field: string, type: string, ...words: unknown[]) =>
  `\n[[inputs.redis.commands]]\ncommand = ${JSON.stringify(words)}\nfield = "${field}"\ntype = "${type}"`;

describe.skipIf(missing("redis-server"))("inputs.redis", () => {
  it("reads a primary over TCP and its replica over a Unix socket", async () => {
    const primary = await startRedis();
    const replica = await startRedis(["--replicaof", "127.0.0.1", String(primary.port)]);
    for (const words of ["set a 1", "get a", "get b", "nonsense"]) primary.cli(...words.split(" "));
    await eventually(() => expect(primary.cli("info")).toContain("slave0:"));
    const { gather } = await polledInput("redis", `servers = ["${primary.url}", "unix://${replica.socket}"]`);
    const { lines, errors } = await gather();
    const tags = `port=${primary.port},replication_role=master,server=127.0.0.1`;
    expect(errors).toEqual([]);
    for (const pattern of [
      `^redis,${tags} .*clients=\\d+i.*keyspace_hitrate=0.5,.*redis_version="\\d`,
      `^redis,replication_role=slave,socket=${replica.socket} `,
      `^redis_keyspace,database=db0,${tags} avg_ttl=0i,expires=0i,keys=1i`,
      `^redis_cmdstat,command=get,${tags} calls=2i,`,
      `^redis_latency_percentiles_usec,command=get,${tags} p50=`,
      `^redis_errorstat,err=ERR,${tags} total=1i`,
      `^redis_replication,.*replica_id=0,replica_ip=127.0.0.1,replica_port=${replica.port},replication_role=slave,.* lag=`,
    ])
      expect(lines).toContainEqual(expect.stringMatching(pattern));
  });

  it("loses only the field of a command that fails", async () => {
    const redis = await startRedis();
    redis.cli("set", "big", "9223372036854775807");
    redis.cli("rpush", "list", "a", "b");
    redis.cli("setrange", "long", "300000", "é");
    redis.cli("setrange", "huge", "17000000", "x");
    const commands = [
      command("nil", "string", "get", "absent"),
      command("list", "string", "lrange", "list", 0, -1),
      command("big", "integer", "get", "big"),
      command("wrong", "integer", "get", "list"),
      command("word", "float", "echo", "abc"),
      command("huge", "string", "get", "huge"),
      command("text", "string", "echo", "é\r\nFLUSHALL"),
      command("count", "float", "llen", "list"),
      command("long", "string", "get", "long"),
    ];
    const { metrics, errors } = await (
      await polledInput("redis", `servers = ["${redis.url}"]${commands.join("")}`)
    ).gather();
    const metric = metrics.at(-1)!;
    expect(metric.field("long")).toBe(`${"\0".repeat(300_000)}é`);
    expect(metric.removeField("long").fields()).toEqual([
      { key: "big", type: "int", value: 9223372036854775807n },
      { key: "text", type: "string", value: "é\r\nFLUSHALL" },
      { key: "count", type: "float", value: 2 },
    ]);
    expect(errors).toEqual(
      [/"nil".*no such key/, /"list".*a list/, /"wrong".*WRONGTYPE/, /"word".*no float/, /"huge".*longer than/].map(
        (each) => expect.stringMatching(each),
      ),
    );
  });

  it("logs in from the address or the options, and shows no password", async () => {
    const redis = await startRedis(["--requirepass", "p@ss/word", "--user", "reader", "on", ">hunter22", "+info"]);
    const at = (login: string) => `servers = ["tcp://${login}@127.0.0.1:${redis.port}"]\n`;
    const gather = async (toml: string) => (await polledInput("redis", toml)).gather();
    for (const toml of [
      at(":p%40ss%2Fword"),
      at("reader:hunter22"),
      `${at("x:mistaken")}username = "reader"\npassword = "hunter22"`,
    ])
      expect((await gather(toml)).lines.at(-1)).toMatch(/^redis,port=\d+,replication_role=master,server=127.0.0.1 /);
    const { errors } = await gather(at(":mistaken"));
    expect(errors).toEqual([expect.stringContaining(`${redis.url}: INFO: the login was refused: WRONGPASS`)]);
  });

  it("speaks mutual TLS", async () => {
    const { ca, server, client } = certificates();
    const port = await freePort();
    await startRedis([
      "--tls-port",
      String(port),
      "--tls-cert-file",
      server.cert,
      "--tls-key-file",
      server.key,
      "--tls-ca-cert-file",
      ca.cert,
    ]);
    const toml = `servers = ["tcp://127.0.0.1:${port}"]\ntls_ca = "${ca.cert}"\ntls_cert = "${client.cert}"\ntls_key = "${client.key}"`;
    expect((await (await polledInput("redis", toml)).gather()).metrics.at(-1)!.name).toBe("redis");
  });

  it("carries on after a restart", async () => {
    const redis = await startRedis();
    const { gather } = await polledInput("redis", `servers = ["${redis.url}"]`);
    await gather();
    await redis.stop();
    expect((await gather()).errors).toEqual([expect.stringContaining("ECONNREFUSED")]);
    await startRedis([], redis.port);
    expect((await gather()).metrics.at(-1)!.name).toBe("redis");
  });
});

it.each([
  ["HTTP/1.1 400 Bad Request\r\n", "not in Redis's protocol"],
  ["$10\r\nhalf", "no reply in 3s"],
])("gives up on a server that answers %j", async (answer, message) => {
  const server = createServer((socket) =>
    socket.on("error", () => {}).on("data", () => socket.write(answer, () => server.emit("answered"))),
  );
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { gather, clock } = await polledInput(
    "redis",
    `servers = ["tcp://127.0.0.1:${(server.address() as AddressInfo).port}"]`,
  );
  const gathering = gather();
  await once(server, "answered");
  if (answer.startsWith("$")) await clock.advance(3000);
  expect((await gathering).errors).toEqual([expect.stringContaining(message)]);
});

it("keeps a field's type whatever its text looks like", () => {
  const info =
    "# Server\r\nredis_version:7\r\nos:x\r\nuptime_in_seconds:9\r\n# Memory\r\nused_memory_human:1K\r\nallocator_frag_bytes:12\r\nused_memory_peak_perc:100%\r\nrdb_last_save_time:40\r\n# Keyspace\r\ndb0:keys\r\n";
  expect(linesOf(infoMetrics(info, {}, { seconds: 100, nanos: 0 }))).toEqual([
    'redis allocator_frag_bytes=12,keyspace_hitrate=0,rdb_last_save_time=40i,rdb_last_save_time_elapsed=60i,redis_version="7",uptime=9i,used_memory_peak_perc=100 100000000000',
  ]);
});

it.each([
  ['servers = ["tcp://:hunter22@127.0.0.1"]', "needs a port"],
  ['servers = ["rediss://:hunter22@127.0.0.1:1"]', "the scheme must be"],
  [command("a", "number", "ping"), "integer"],
  [command("a", "string"), "the command is empty"],
])("refuses %s", async (toml, message) => {
  const error = await loadPlugin("inputs", "redis", toml).then(() => "loaded", String);
  expect(error).toContain(message);
  expect(error).not.toContain("hunter22");
});
