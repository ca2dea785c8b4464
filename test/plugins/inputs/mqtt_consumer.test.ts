import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { parse } from "protobufjs";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { createWebSocketStream, WebSocketServer } from "ws";
import { ascending, numberedLine, range, startConsumer } from "../../support/brokers.js";
import { certificates } from "../../support/certificates.js";
import { mqttClient } from "../../support/mqtt.js";
import { loadPlugin } from "../../support/plugins.js";
import { MOSQUITTO_LOGIN, startMosquitto } from "../../support/servers/mosquitto.js";
import { eventually, missing, tempFolder } from "../../support/system.js";

const rule = (body: string) => `[[inputs.mqtt_consumer.topic_parsing]]\n${body}\n`;

test.each([
  ["persistent_session = true", "needs a client_id"],
  ['topics = ["a/#/b"]', "# the last one"],
  ['servers = ["http://127.0.0.1"]', "must start with one of"],
  ['connection_timeout = "10ms"', "at least 1s"],
  [rule('topic = "#/a/#"'), "only one #"],
  [rule('topic = "a/+"\ntags = "x"'), "tags has 1 levels, but topic has 2"],
  [rule('topic = "a/+"\nmeasurement = "x/y"'), "only one level"],
])("refuses the setting %#", async (toml, message) => {
  await expect(loadPlugin("inputs", "mqtt_consumer", toml)).rejects.toThrow(message);
});

describe.skipIf(missing("mosquitto"))("with Mosquitto", { timeout: 30_000 }, () => {
  let server: Awaited<ReturnType<typeof startMosquitto>>;
  beforeAll(async () => {
    server = await startMosquitto({ tls: { ...certificates().server, ca: certificates().ca.cert } });
  });
  afterAll(() => server?.close());

  const input = (topic: string, more = "", url = server.url) =>
    `[[inputs.mqtt_consumer]]\nservers = ["${url}"]\ntopics = ["${topic}"]\n${more}`;
  const lasting = (topic: string, qos = 1, more = "") =>
    input(topic, `qos = ${qos}\npersistent_session = true\nclient_id = "${topic}"\n${more}`);
  const send = async (topic: string, ...payloads: (string | Buffer)[]) =>
    (await mqttClient(server.url)).send(topic, ...payloads);

  test("parses topics, and refuses a message whose level is not of its type", async () => {
    const rules =
      rule('topic = "t/+/+"\nmeasurement = "_/name/_"\nfields = "_/_/id"\ntypes = { id = "uint" }') +
      rule('topic = "t/#/end"\ntags = "#/last/_"');
    const consumer = await startConsumer(input("t/#", rules));
    for (const topic of ["t/cpu/18446744073709551615", "t/cpu/x", "t/a/b/end", "t/other"])
      await send(topic, "m n=1i 1");
    await eventually(() =>
      expect(consumer.lines()).toEqual([
        "cpu,topic=t/cpu/18446744073709551615 id=18446744073709551615u,n=1i 1",
        "m,last=b,topic=t/a/b/end n=1i 1",
        "m,topic=t/other n=1i 1",
      ]),
    );
    expect(consumer.logs.join("\n")).toContain(
      'topic t/cpu/x: the topic\'s level for the field "id" is not of type uint',
    );
  });

  test.each([1, 2])(
    "with QoS %i, acknowledges only what is settled, past the broker's window and at shutdown",
    async (qos) => {
      const topic = `lasting${qos}`;
      const first = await startConsumer(lasting(topic, qos), { isDown: true });
      await send(topic, ...range(65).map(numberedLine), "garbage", "refused n=0i 1", numberedLine(65));
      await eventually(() => expect(first.received()).toBe(20));
      await first.stop();
      const second = await startConsumer(lasting(topic, qos), { agent: 'flush_interval = "1h"' });
      await eventually(() => expect(second.received()).toBe(67));
      await second.stop();
      expect(second.numbers()).toEqual(range(66));
      const third = await startConsumer(lasting(topic, qos));
      await send(topic, numberedLine(99));
      await eventually(() => expect(third.numbers()).toEqual([99]));
      expect(third.received()).toBe(1);
    },
  );

  test("flushes when settled messages fill the broker's window behind one that is not", async () => {
    const consumer = await startConsumer(input("behind", 'qos = 1\nnamedrop = ["noise"]'), {
      agent: 'flush_interval = "1h"',
    });
    await send("behind", numberedLine(0));
    await eventually(() => expect(consumer.received()).toBe(1));
    for (const _ of range(25)) await send("behind", "noise n=0i 1");
    await send("behind", numberedLine(1));
    await eventually(() => expect(consumer.received()).toBe(2));
  });

  test("gets again what an output gave up", async () => {
    const consumer = await startConsumer(lasting("given-up"), { isDown: true });
    await send("given-up", numberedLine(0));
    await eventually(() => expect(consumer.received()).toBe(1));
    await consumer.replaceOutput();
    await eventually(() => expect(consumer.numbers()).toEqual([0]));
  });

  test("with QoS 0, bounds what is in flight and hands on the rest at shutdown", async () => {
    const consumer = await startConsumer(input("fleeting", "max_undelivered_messages = 3"), { isDown: true });
    await send("fleeting", ...range(30).map(numberedLine));
    await eventually(() => expect(consumer.logs.join("\n")).toMatch(/Error writing[^]*Error writing/));
    expect(consumer.received()).toBe(3);
    consumer.isDown = false;
    await consumer.stop();
    expect(consumer.numbers()).toEqual(range(30));
  });

  test("discards the messages of a subscription that is no longer configured", async () => {
    await (await startConsumer(lasting("old"))).stop();
    const consumer = await startConsumer(lasting("old").replace('["old"]', '["new/#"]'));
    await send("old", numberedLine(0));
    await send("new", numberedLine(1));
    await eventually(() => expect(consumer.numbers()).toEqual([1]));
  });

  test("two agents share a subscription", async () => {
    const config = input("$share/agents/shared", "qos = 1");
    const agents = [await startConsumer(config), await startConsumer(config)];
    await send("shared", ...range(60).map(numberedLine));
    await eventually(() => expect(ascending(agents.flatMap((agent) => agent.numbers()))).toEqual(range(60)));
    for (const agent of agents) expect(agent.written.length).toBeGreaterThan(0);
  });

  test("logs in by password and by certificate", async () => {
    const { ca, client } = certificates();
    const login = `username = "${MOSQUITTO_LOGIN.username}"\npassword = "${MOSQUITTO_LOGIN.password}"`;
    const tls = `tls_ca = "${ca.cert}"\ntls_cert = "${client.cert}"\ntls_key = "${client.key}"`;
    const consumer = await startConsumer(input("allowed/x", `${login}\n${tls}`, `127.0.0.1:${server.tlsPort}`));
    await send("allowed/x", numberedLine(1));
    await eventually(() => expect(consumer.numbers()).toEqual([1]));
    await expect(startConsumer(input("x", login.replace("sesame", "barley")))).rejects.toThrow(
      "refused the connection: not authorized",
    );
    await expect(startConsumer(input("x", "", `ssl://127.0.0.1:${server.tlsPort}`))).rejects.toThrow("certificate");
  });

  test("connects by WebSocket", async () => {
    const bridge = new WebSocketServer({ host: "127.0.0.1", port: 0, path: "/mqtt" }).on("connection", (socket) => {
      const stream = createWebSocketStream(socket).on("error", () => {});
      stream.pipe(connect(server.port, "127.0.0.1").on("error", () => {})).pipe(stream);
    });
    await once(bridge, "listening");
    onTestFinished(() => bridge.close());
    const consumer = await startConsumer(
      input("web", "qos = 1", `ws://127.0.0.1:${(bridge.address() as AddressInfo).port}/mqtt`),
    );
    await send("web", numberedLine(1));
    await eventually(() => expect(consumer.numbers()).toEqual([1]));
  });

  test("notices a broker that has fallen silent", async () => {
    const relay = createServer((socket) => {
      const broker = connect(server.port, "127.0.0.1").on("error", () => {});
      socket.on("error", () => {}).pipe(broker);
      broker.on("data", (bytes) => bytes[0] !== 0xd0 && socket.write(bytes));
    });
    await once(relay.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void relay.close());
    const consumer = await startConsumer(
      input("x", 'keepalive = "1s"\nping_timeout = "50ms"', `127.0.0.1:${(relay.address() as AddressInfo).port}`),
    );
    await eventually(() => expect(consumer.logs.join("\n")).toContain("did not answer a ping"));
  });

  test("resumes its session after a restart of the broker, and can start before it", async () => {
    const consumer = await startConsumer(lasting("restart", 1, 'max_reconnect_interval = "100ms"'));
    await server.stop();
    const late = await startConsumer(input("restart", 'startup_error_behavior = "retry"'));
    await eventually(() => expect(consumer.logs.join("\n")).toContain("trying again in 0.1s"));
    await server.start();
    await eventually(() => expect(late.logs.join("\n")).toContain("Connected"));
    await send("restart", numberedLine(1));
    await eventually(() => expect([consumer.numbers(), late.numbers()]).toEqual([[1], [1]]));
  });

  test("reads Sparkplug B, with an alias table that survives a restart", async () => {
    const proto = `syntax = "proto2";
      package plug;
      message Payload {
        message Metric {
          optional string name = 1;
          optional uint64 alias = 2;
          optional uint64 timestamp = 3;
          optional uint32 datatype = 4;
          oneof value { uint64 long_value = 11; double double_value = 13; bool boolean_value = 14; }
        }
        optional uint64 timestamp = 1;
        repeated Metric metrics = 2;
        optional uint64 seq = 3;
      }`;
    const script = `def apply(metric):
  alias = metric.tags["node"] + "/" + str(metric.fields["alias"])
  if metric.tags.pop("kind") == "NBIRTH":
    state[alias] = metric.fields["name"]
  result = Metric(state[alias], tags = dict(metric.tags))
  result.fields["value"] = [value for key, value in metric.fields.items() if key.endswith("_value")][0]
  result.time = metric.time
  return result`;
    const folder = tempFolder({ "plug.proto": proto, "plug.star": `state = {}\n${script}` });
    const config = input(
      "spBv1.0/#",
      `qos = 1\npersistent_session = true\nclient_id = "plug"\ntopic_tag = ""
      data_format = "xpath_protobuf"\nxpath_native_types = true
      xpath_protobuf_files = ["plug.proto"]\nxpath_protobuf_import_paths = ["${folder}"]\nxpath_protobuf_type = "plug.Payload"
      ${rule('topic = "spBv1.0/+/+/+"\ntags = "_/group/kind/node"')}
      [[inputs.mqtt_consumer.xpath]]
      metric_selection = "/metrics"\nfield_selection = "*"\ntimestamp = "timestamp"\ntimestamp_format = "unix_ms"
      [[processors.starlark]]\nscript = "${folder}/plug.star"`,
    );
    const payload = parse(proto, { keepCase: true }).root.lookupType("plug.Payload");
    const encode = (timestamp: number, ...metrics: object[]) =>
      Buffer.from(
        payload
          .encode(payload.fromObject({ timestamp, metrics: metrics.map((metric) => ({ timestamp, ...metric })) }))
          .finish(),
      );
    const agent = `flush_interval = "20ms"\nstatefile = "${folder}/state"`;

    const before = await startConsumer(config, { agent });
    await send(
      "spBv1.0/plant/NBIRTH/press",
      encode(
        1700000000001,
        { name: "heat", alias: 1, double_value: 20.5 },
        { name: "strokes", alias: 2, long_value: 0 },
      ),
    );
    await eventually(() =>
      expect(before.lines()).toEqual([
        "heat,group=plant,node=press value=20.5 1700000000001000000",
        "strokes,group=plant,node=press value=0i 1700000000001000000",
      ]),
    );
    await before.stop();
    await send("spBv1.0/plant/NDATA/press", encode(1700000000002, { alias: 2, long_value: "9223372036854775807" }));
    const after = await startConsumer(config, { agent });
    await eventually(() =>
      expect(after.lines()).toEqual(["strokes,group=plant,node=press value=9223372036854775807i 1700000000002000000"]),
    );
  });
});
