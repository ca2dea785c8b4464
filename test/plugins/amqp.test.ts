// The input and the output share this file, because RabbitMQ is slow to start.
import { once } from "node:events";
import { createServer } from "node:http";
import { type AddressInfo, connect as dial } from "node:net";
import { gunzipSync, gzipSync } from "node:zlib";
import { type ChannelModel, type ConfirmChannel, connect, type GetMessage, type Options } from "amqplib";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ascending, numberedLine, range, startConsumer, startPublisher } from "../support/brokers.js";
import { certificates } from "../support/certificates.js";
import { runCli } from "../support/cli.js";
import { loadPlugin } from "../support/plugins.js";
import { RABBITMQ_SERVER, type RabbitServer, startRabbitmq } from "../support/servers/rabbitmq.js";
import { eventually, freePort, missing, tempFolder } from "../support/system.js";

test.each([
  ['brokers = ["http://127.0.0.1"]', "must start with one of amqp://, amqps://"],
  ['brokers = ["amqp://127.0.0.1/?cacertfile=x"]', '"cacertfile" is not supported'],
  ['auth_method = "NTLM"', '"PLAIN" or "EXTERNAL"'],
  [`queue = "${"q".repeat(256)}"`, "up to 255 bytes"],
])("refuses the setting %#", async (toml, message) => {
  await expect(loadPlugin("inputs", "amqp_consumer", toml)).rejects.toThrow(message);
});

describe.skipIf(missing(RABBITMQ_SERVER))("with RabbitMQ", { timeout: 60_000 }, () => {
  let server: RabbitServer;
  let model: ChannelModel;
  let channel: ConfirmChannel;

  async function attach() {
    model = (await connect(server.url)).on("error", () => {});
    channel = await model.createConfirmChannel();
  }
  beforeAll(async () => {
    const { ca, server: identity } = certificates();
    server = await startRabbitmq({ user: "client", maxMessageBytes: 4096, tls: { ...identity, ca: ca.cert } });
    await attach();
  }, 150_000);
  afterAll(() => server?.close());

  const input = (queue: string, more = "") =>
    `[[inputs.amqp_consumer]]\nbrokers = ["${server.url}"]\nqueue = "${queue}"\n${more}`;
  const output = (more: string) => startPublisher("amqp", `brokers = ["${server.url}"]\n${more}`);
  const depth = async (queue: string) => (await channel.checkQueue(queue)).messageCount;
  async function send(queue: string, bodies: (string | Buffer)[], properties: Options.Publish = {}) {
    for (const body of bodies) channel.sendToQueue(queue, Buffer.from(body), { persistent: true, ...properties });
    await channel.waitForConfirms();
  }
  async function fill(queue: string, count: number) {
    await channel.assertQueue(queue);
    await send(queue, range(count).map(numberedLine));
  }
  async function takeAll(queue: string) {
    const messages: GetMessage[] = [];
    for (let message; (message = await channel.get(queue, { noAck: true }));) messages.push(message);
    return messages;
  }
  const bodiesIn = async (queue: string) => (await takeAll(queue)).map(({ content }) => content.toString());

  test("keeps order, never waits for the flush interval, and acknowledges the rest at shutdown", async () => {
    await fill("order", 510);
    const consumer = await startConsumer(input("order"), { agent: 'flush_interval = "1h"' });
    await eventually(() => expect(consumer.received()).toBe(510));
    await consumer.stop();
    expect(consumer.numbers()).toEqual(range(510));
    expect(await depth("order")).toBe(0);
  });

  test("declares and binds, and dead-letters what does not parse, fails in a script or is refused", async () => {
    await channel.assertQueue("dead");
    const consumer = await startConsumer(
      input(
        "verdicts",
        `exchange = "in"\nbinding_key = "a.#"
        queue_arguments = { x-dead-letter-exchange = "", x-dead-letter-routing-key = "dead", x-max-length = 100 }
        [[processors.starlark]]\nsource = "def apply(m):\\n  return fail('no') if m.name == 'fails' else m"`,
      ),
    );
    const bad = ["fails n=1i 1", "garbage", "refused n=1i 1"];
    for (const body of [...bad, "", "m n=7i 1"]) channel.publish("in", "a.b", Buffer.from(body));
    await eventually(async () => expect([await depth("dead"), consumer.numbers()]).toEqual([3, [7]]));
    await consumer.stop();
    expect((await bodiesIn("dead")).sort()).toEqual(bad);
    expect(await depth("verdicts")).toBe(0);
    expect(consumer.logs.join("\n")).toContain("queue verdicts:1");
  });

  test("an outage bounds what is in flight, and a shutdown leaves it all to be redelivered", async () => {
    await fill("outage", 40);
    const first = await startConsumer(input("outage", "prefetch_count = 20\nmax_undelivered_messages = 5"), {
      isDown: true,
    });
    await eventually(async () => expect([await depth("outage"), first.received()]).toEqual([20, 5]));
    await first.stop();
    expect(await depth("outage")).toBe(40);
    const second = await startConsumer(input("outage"));
    await eventually(() => expect(ascending(second.numbers())).toEqual(range(40)));
  });

  test("requeues what an output gave up", async () => {
    await fill("given-up", 20);
    const consumer = await startConsumer(input("given-up"), { isDown: true });
    await eventually(() => expect(consumer.received()).toBe(20));
    await consumer.replaceOutput();
    await eventually(() => expect(ascending(consumer.numbers())).toEqual(range(20)));
  });

  test("two agents share a queue", async () => {
    const agents = [await startConsumer(input("shared")), await startConsumer(input("shared"))];
    await send("shared", range(300).map(numberedLine));
    await eventually(() => expect(ascending(agents.flatMap((agent) => agent.numbers()))).toEqual(range(300)));
    for (const agent of agents) expect(agent.written.length).toBeGreaterThan(0);
  });

  test("--test consumes nothing", async () => {
    await fill("peek", 2);
    await send("peek", ["garbage"]);
    const { stdout } = await runCli([
      "--test",
      "--test-wait",
      "1",
      "--config",
      `${tempFolder({ "t.conf": input("peek") })}/t.conf`,
    ]);
    expect(stdout).toContain("n=1i");
    expect(await depth("peek")).toBe(3);
  });

  test("unpacks gzip up to a limit", async () => {
    const consumer = await startConsumer(input("packed", 'content_encoding = "auto"\nmax_decompression_size = "100B"'));
    await send("packed", [gzipSync("m n=1i 1\n".repeat(50)), "not gzip", gzipSync("m n=2i 1")], {
      contentEncoding: "gzip",
    });
    await send("packed", ["m n=3i 1"]);
    await eventually(() => expect(consumer.numbers()).toEqual([2, 3]));
    expect(consumer.logs.join("\n")).toMatch(/larger than 100 bytes[^]*not valid gzip/);
  });

  test("names the cause of a failed start, and follows startup_error_behavior", async () => {
    await expect(startConsumer(input("absent", "queue_passive = true"))).rejects.toThrow("no queue 'absent'");
    await expect(output('exchange = "absent"\nexchange_passive = true')).rejects.toThrow("no exchange 'absent'");
    await expect(output('username = "client"\npassword = "mistaken"')).rejects.toThrow("ACCESS-REFUSED");
    await expect(startPublisher("amqp", `brokers = ["${server.url}nowhere"]`)).rejects.toThrow(
      'virtual host "nowhere"',
    );
    const ignored = await startConsumer(input("absent", 'queue_passive = true\nstartup_error_behavior = "probe"'));
    expect(ignored.logs.join("\n")).toContain("left out");
    const patient = await startConsumer(input("late", 'queue_passive = true\nstartup_error_behavior = "retry"'));
    await fill("late", 1);
    await eventually(() => expect(patient.numbers()).toEqual([0]));
  });

  test("declares a deleted queue again", async () => {
    const consumer = await startConsumer(input("deleted"));
    await channel.deleteQueue("deleted");
    await eventually(() => expect(consumer.logs.join("\n")).toContain("Connected"));
    await send("deleted", ["m n=1i 1"]);
    await eventually(() => expect(consumer.numbers()).toEqual([1]));
  });

  test("logs in by certificate, past a broker that is down", async () => {
    const { ca, client } = certificates();
    const brokers = `brokers = ["amqps://127.0.0.1:${await freePort()}", "amqps://127.0.0.1:${server.tlsPort}"]`;
    const login = `${brokers}\nauth_method = "external"\ntls_ca = "${ca.cert}"\ntls_cert = "${client.cert}"\ntls_key = "${client.key}"`;
    const consumer = await startConsumer(`[[inputs.amqp_consumer]]\nqueue = "secure"\n${login}`);
    await (
      await startPublisher("amqp", `routing_key = "secure"\n${login}`)
    ).write("m n=9223372036854775807i 1700000000123456789");
    await eventually(() => expect(consumer.lines()).toEqual(["m n=9223372036854775807i 1700000000123456789"]));
    await expect(startPublisher("amqp", brokers)).rejects.toThrow("certificate");
  });

  test("publishes a message for each routing key, with its properties", async () => {
    const { write } = await output(
      'exchange = "out"\nrouting_tag = "to"\nrouting_key = "rest"\ndelivery_mode = "persistent"\ncontent_encoding = "gzip"\nmax_messages = 1',
    );
    await channel.assertQueue("out");
    await channel.bindQueue("out", "out", "#");
    const result = await write("m,to=a n=1i 1", "m n=2i 1", `m,to=${"x".repeat(256)} n=0i 1`, "m,to=a n=3i 1");
    expect(result).toEqual({ rejected: [{ index: 2, reason: expect.stringContaining("255 bytes") }] });
    expect(await write("m n=4i 1")).toEqual({ rejected: [] });
    const messages = await takeAll("out");
    expect(messages.map(({ fields, content }) => [fields.routingKey, gunzipSync(content).toString()])).toEqual([
      ["a", "m,to=a n=1i 1\nm,to=a n=3i 1\n"],
      ["rest", "m n=2i 1\n"],
      ["rest", "m n=4i 1\n"],
    ]);
    expect(messages[0]!.properties).toMatchObject({
      contentType: "text/plain",
      contentEncoding: "gzip",
      deliveryMode: 2,
      headers: { database: "telegraf", retention_policy: "default" },
    });
  });

  test("keeps what a full queue refuses, and warns of what no queue takes", async () => {
    await channel.assertQueue("full", { arguments: { "x-max-length": 0, "x-overflow": "reject-publish" } });
    const { write, logs } = await output('routing_tag = "to"');
    expect((await write("m,to=nobody n=1i 1", "m,to=full n=2i 1")).retry).toMatchObject({
      indexes: [1],
      isolated: true,
    });
    expect(logs.join("\n")).toContain('No queue is bound for the routing key "nobody"');
  });

  test("splits a message that is too large for the broker", async () => {
    await channel.assertQueue("large");
    const { write, stage } = await output('routing_key = "large"');
    const lines = [...range(500).map(numberedLine), `m s="${"x".repeat(5000)}" 1`];
    expect((await write(...lines)).retry?.indexes).toHaveLength(501);
    await eventually(() => expect(stage.isUp).toBe(false));
    expect(await write(...lines)).toEqual({
      rejected: [{ index: 500, reason: expect.stringContaining("allows 4096") }],
    });
    expect((await bodiesIn("large")).join("")).toBe(`${lines.slice(0, 500).join("\n")}\n`);
  });

  test("publishes through a proxy", async () => {
    const asked: unknown[] = [];
    const proxy = createServer().on("connect", (request, socket) => {
      asked.push(request.url);
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      socket
        .on("error", () => {})
        .pipe(dial(server.port, "127.0.0.1").on("error", () => {}))
        .pipe(socket);
    });
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void proxy.close());
    await channel.assertQueue("proxied");
    const { write } = await output(
      `routing_key = "proxied"\nuse_proxy = true\nproxy_url = "http://127.0.0.1:${(proxy.address() as AddressInfo).port}"`,
    );
    await write("m n=1i 1");
    expect([asked, await bodiesIn("proxied")]).toEqual([[`127.0.0.1:${server.port}`], ["m n=1i 1\n"]]);
  });

  test("both reconnect after a restart of the broker, which redelivers", { timeout: 180_000 }, async () => {
    await fill("restart", 3);
    const consumer = await startConsumer(input("restart"), { isDown: true });
    const { write } = await output('routing_key = "restart"');
    await eventually(() => expect(consumer.received()).toBe(3));
    await server.stop();
    await expect(write("m n=3i 1")).rejects.toThrow("not connected");
    await server.start();
    await attach();
    expect(await write("m n=3i 1")).toEqual({ rejected: [] });
    consumer.isDown = false;
    await eventually(() => expect(ascending(consumer.numbers())).toEqual([0, 0, 1, 1, 2, 2, 3]));
    await consumer.stop();
    expect(await depth("restart")).toBe(0);
  });
});
