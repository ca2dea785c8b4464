import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { numberedLine, range, startPublisher } from "../../support/brokers.js";
import { mqttClient } from "../../support/mqtt.js";
import { loadPlugin } from "../../support/plugins.js";
import { MOSQUITTO_LOGIN, startMosquitto } from "../../support/servers/mosquitto.js";
import { eventually, missing } from "../../support/system.js";

test.each([
  ['topic = "a/+"', "wildcards"],
  ['topic = "{{ .Name"', "topic"],
  ['layout = "homie-v4"', "needs homie_device_name"],
])("refuses %s", async (toml, message) => {
  await expect(loadPlugin("outputs", "mqtt", `servers = ["127.0.0.1:1"]\n${toml}`)).rejects.toThrow(message);
});

describe.skipIf(missing("mosquitto"))("with Mosquitto", { timeout: 30_000 }, () => {
  let server: Awaited<ReturnType<typeof startMosquitto>>;
  beforeAll(async () => {
    server = await startMosquitto({ settings: "max_packet_size 2000" });
  });
  afterAll(() => server?.close());

  const output = (more: string) => startPublisher("mqtt", `servers = ["${server.url}"]\n${more}`);
  const LINES = ['a,host=h x=1.5,s="t" 1', "b y=2i 2", "a,host=h x=3 3"];

  test.each([
    [
      `topic = '/t/{{ .Hostname }}/{{ .PluginName }}'`,
      [`/t/h/a ${LINES[0]}\n`, `/t/b ${LINES[1]}\n`, `/t/h/a ${LINES[2]}\n`],
    ],
    ['layout = "batch"', [`a ${LINES[0]}\n${LINES[2]}\n`, `b ${LINES[1]}\n`]],
    [`layout = "field"\ntopic_prefix = "p"\ntopic = "{{ .Name }}"`, ["p/a/x 1.5", "p/a/s t", "p/b/y 2", "p/a/x 3"]],
  ])("lays out %s", async (toml, expected) => {
    const { seen } = await mqttClient(server.url, "#");
    expect(await (await output(toml)).write(...LINES)).toEqual({ rejected: [] });
    await eventually(() => expect(seen()).toEqual(expected));
  });

  test("announces a Homie device once, and says goodbye", async () => {
    const { seen } = await mqttClient(server.url, "#");
    const { write, stop } = await output(
      'layout = "homie-v4"\ntopic = "d"\nhomie_device_name = "Dev {{.Name}}"\nhomie_node_id = "{{.Name}} Node!"',
    );
    await write("m,Room_No=1 ok=true 1", "m n=2i 1");
    await stop();
    await eventually(() =>
      expect(seen().join("|").replaceAll("d/m-node/", "~")).toBe(
        "d/$homie 4.0|d/$name Dev m|d/$state ready|d/$nodes m-node|~$name m Node!|~$properties ok,room-no|" +
          "~room-no 1|~room-no/$name Room_No|~room-no/$datatype string|~ok true|~ok/$name ok|~ok/$datatype boolean|" +
          "~$properties n|~n 2|~n/$name n|~n/$datatype integer|d/$state lost",
      ),
    );
  });

  test.each(["3.1.1", "5"].flatMap((protocol) => [0, 1, 2].map((qos) => [protocol, qos])))(
    "MQTT %s with QoS %i keeps order, in a resumed session too",
    async (protocol, qos) => {
      const { seen } = await mqttClient(server.url, "#");
      const lines = range(100).map(numberedLine);
      for (const half of [lines.slice(0, 50), lines.slice(50)]) {
        const { write, stop } = await output(
          `protocol = "${protocol}"\nqos = ${qos}\npersistent_session = true\nclient_id = "c${protocol}${qos}"`,
        );
        expect(await write(...half)).toEqual({ rejected: [] });
        await stop();
      }
      await eventually(() => expect(seen()).toEqual(lines.map((line) => `m ${line}\n`)));
    },
  );

  test("sends MQTT 5's properties", async () => {
    const { packets } = await mqttClient(server.url, "kept");
    const v5 =
      'content_type = "text/x"\nresponse_topic = "back"\nmessage_expiry = "1h"\ntopic_alias = 1\nuser_properties = { k = "v" }';
    const { write } = await output(`protocol = "5"\ntopic = "kept"\nretain = true\n[outputs.mqtt.v5]\n${v5}`);
    await write("m n=1i 1");
    const properties = {
      contentType: "text/x",
      responseTopic: "back",
      messageExpiryInterval: expect.closeTo(3600, -2),
      userProperties: { k: "v" },
    };
    await eventually(() => expect(packets).toMatchObject([{ retain: true, properties }]));
  });

  test("rejects bad topics and oversized metrics, splits batches, and keeps what is not allowed", async () => {
    const { seen } = await mqttClient(server.url, "allowed/#");
    const { username, password } = MOSQUITTO_LOGIN;
    const { write } = await output(
      `protocol = "5"\nqos = 1\nlayout = "batch"\ntopic = '{{ .Tag "to" }}'\nusername = "${username}"\npassword = "${password}"`,
    );
    const many = range(200).map((n) => `m,to=allowed/x n=${n}i 1`);
    const result = await write(
      "m,to=a/# n=1i 1",
      `m,to=allowed/y s="${"x".repeat(3000)}" 1`,
      "m,to=forbidden n=1i 1",
      ...many,
    );
    expect(result).toMatchObject({
      rejected: [
        { index: 0, reason: expect.stringContaining("wildcard") },
        { index: 1, reason: expect.stringContaining("allows") },
      ],
      retry: { indexes: [2], isolated: true, cause: { message: expect.stringContaining("not authorized") } },
    });
    await eventually(() =>
      expect(
        seen()
          .join("")
          .replaceAll(/^allowed\/x /gm, ""),
      ).toBe(`${many.join("\n")}\n`),
    );
  });

  test("fails while the broker is down, and reconnects", async () => {
    const { write, stage } = await output('qos = 1\ntopic = "again"');
    await server.stop();
    await eventually(() => expect(stage.isUp).toBe(false));
    await expect(write("m n=1i 1")).rejects.toThrow("not connected");
    await server.start();
    const { seen } = await mqttClient(server.url, "again");
    await write("m n=1i 1");
    await eventually(() => expect(seen()).toEqual(["again m n=1i 1\n"]));
  });
});
