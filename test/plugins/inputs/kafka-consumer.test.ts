import { setTimeout as delay } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadCompressor } from "../../../src/plugin/content-encoding.js";
import {
  assign,
  decodeMember,
  encodeSubscription,
  type Strategy,
} from "../../../src/plugins/inputs/kafka_consumer/assignment.js";
import { Cursor } from "../../../src/plugins/inputs/kafka_consumer/cursor.js";
import { CODECS } from "../../../src/plugins/shared/kafka/codecs.js";
import { startAgent } from "../../support/agent.js";
import { loadPlugin } from "../../support/plugins.js";
import { type Kafka, missingKafka, startKafka } from "../../support/servers/kafka.js";
import { startRecorder } from "../../support/servers/recorder.js";
import { eventually, freePort } from "../../support/system.js";

const numbered = (count: number, from = 0) => Array.from({ length: count }, (_, n) => `m n=${from + n}i 1`);
/** Longer than the time between commits. */
const commitTime = () => delay(1500);

describe.skipIf(missingKafka())("against librdkafka", { timeout: 90_000 }, () => {
  let kafka: Kafka;
  beforeAll(async () => void (kafka = await startKafka()));
  afterAll(() => kafka.close());

  /** Each test's group is named after its topic. */
  const consume = (topic: string, toml = "") =>
    startAgent(`[[inputs.kafka_consumer]]\nbrokers = ${JSON.stringify(kafka.brokers)}
      topics = ["${topic}"]\nconsumer_group = "${topic}"\n${toml}`);
  const committed = (topic: string) => kafka.committed(topic, topic);

  test("reads every codec, passes over bad messages, and commits at a shutdown", async () => {
    await kafka.createTopic("codecs");
    for (const [index, codec] of ["none", "gzip", "snappy", "lz4", "zstd"].entries())
      await kafka.produce("codecs", numbered(100, index * 100), codec);
    await kafka.produce("codecs", ["broken", `m long="${"x".repeat(50)}"`, "", "m n=500i 1"]);
    const { lines, logs, stop } = await consume("codecs", "max_message_len = 50\nmax_undelivered_messages = 64");
    await eventually(() => expect(lines()).toEqual(numbered(501)));
    await stop();
    expect(await committed("codecs")).toEqual([504]);
    expect(logs.join("\n")).toMatch(/codecs\/0 at offset 500.*\n.*offset 501.*max_message_len/);
  });

  test("patterns, headers, times and the newest offset", async () => {
    await Promise.all([kafka.createTopic("tags"), kafka.createTopic("more.1"), kafka.createTopic("unwanted")]);
    await kafka.produce("tags", ["old v=1"]);
    const { lines } = await consume(
      "tags",
      `topic_regexps = ['^more\\.']\ntopic_tag = "topic"\noffset = "Newest"\ntimestamp_source = "inner"
      msg_headers_as_tags = ["site", "kind", "constructor"]\nmsg_header_as_metric_name = "kind"`,
    );
    await eventually(async () => expect(await committed("tags")).toEqual([1]));
    await kafka.produce("unwanted", ["no v=1"]);
    await kafka.produce("more.1", [
      { value: "m v=1", timestamp: 1_700_000_000_123, headers: { site: "é", kind: "named", x: "y" } },
    ]);
    await eventually(() => expect(lines()).toEqual(["named,site=é,topic=more.1 v=1 1700000000123000000"]));
  });

  test("no offset passes a message that an output has not taken, even one that its buffer dropped", async () => {
    let isUp = false;
    const server = await startRecorder(() => ({ status: isUp ? 204 : 503 }));
    await kafka.createTopic("held");
    await kafka.produce("held", ["other v=1", ...numbered(4), "other v=2"]);
    const { lines } = await consume(
      "held",
      `[[outputs.discard]]\n[[outputs.http]]\nurl = "${server.url}"\nnamepass = ["m"]\nmetric_buffer_limit = 2\nmetric_batch_size = 1`,
    );
    await eventually(() => expect(lines().length).toBeGreaterThanOrEqual(6));
    await commitTime();
    expect(await committed("held")).toEqual([1]);
    server.requests.length = 0;
    isUp = true;
    await eventually(async () => expect(await committed("held")).toEqual([6]));
    expect([...new Set(server.requests.map(({ body }) => body.trim()))].sort()).toEqual(numbered(4));
  });

  test("goes on after its partition moves, and after the whole cluster was down", async () => {
    await kafka.createTopic("moving");
    await kafka.control("partition_set_leader", "moving", 0, 1);
    await kafka.produce("moving", numbered(1));
    const { lines, logs } = await consume("moving");
    await eventually(() => expect(lines()).toEqual(numbered(1)));
    await kafka.control("partition_set_leader", "moving", 0, 2);
    await kafka.produce("moving", numbered(1, 1));
    await eventually(async () => expect(await committed("moving")).toEqual([2]));
    for (const broker of [1, 2]) await kafka.control("broker_set_down", broker);
    await eventually(() => expect(logs.join()).toContain("Lost its connection"));
    for (const broker of [1, 2]) await kafka.control("broker_set_up", broker);
    await kafka.produce("moving", numbered(1, 2));
    await eventually(() => expect(lines()).toEqual(numbered(3)), 60_000);
  });

  test("two agents share a group, and one takes over when the other leaves", async () => {
    await kafka.createTopic("shared", 4);
    const spread = (lines: string[]) =>
      kafka.produce(
        "shared",
        lines.map((value, at) => ({ value, partition: at % 4 })),
      );
    await spread(numbered(40));
    const [first, second] = await Promise.all([consume("shared"), consume("shared")]);
    await eventually(() => expect([first.lines().length, second.lines().length]).toEqual([20, 20]), 60_000);
    await second.stop();
    await spread(numbered(40, 40));
    await eventually(() => expect([...first.lines(), ...second.lines()].sort()).toEqual(numbered(80).sort()), 60_000);
  });

  test("Avro waits for its schema registry", async () => {
    const fields = [
      { name: "room", type: "string" },
      { name: "count", type: "long" },
    ];
    const schema = JSON.stringify({ type: "record", name: "visits", fields });
    let asked = 0;
    const registry = await startRecorder(() => (asked++ === 0 ? { status: 503 } : { status: 200, body: { schema } }));
    await kafka.createTopic("avro");
    // Schema 7, "hall", and 2^62 + 1 as a zigzag varint.
    await kafka.produce("avro", [{ value: Buffer.from("0000000007" + "0868616c6c" + "82808080808080808001", "hex") }]);
    const { lines } = await consume(
      "avro",
      `data_format = "avro"\navro_schema_registry = "${registry.url}"\navro_tags = ["room"]\navro_fields = ["count"]`,
    );
    await eventually(() => expect(lines().join()).toMatch(/^visits,room=hall count=4611686018427387905i \d+$/));
    expect(registry.requests.at(-1)!.path).toBe("/schemas/ids/7");
  });
});

test("a broker that cannot be reached fails the start, unless the connection is deferred", async () => {
  const toml = `brokers = ["127.0.0.1:${await freePort()}"]\ntopics = ["t"]\nmetadata_retry_backoff = "1ms"\n`;
  await expect((await loadPlugin("inputs", "kafka_consumer", toml)).start()).rejects.toThrow("ECONNREFUSED");
  const { logs } = await startAgent(`[[inputs.kafka_consumer]]\n${toml}connection_strategy = "defer"`);
  await eventually(() => expect(logs.join()).toMatch(/trying again.*ECONNREFUSED/));
});

test("a cursor stops at the first unsettled offset, and steps over gaps", () => {
  const cursor = new Cursor({ topic: "t", partition: 0 }, 3);
  for (const offset of [3, 5, 9]) cursor.take(offset);
  const after = (offset: number) => (cursor.settle(offset), cursor.committable);
  expect([9, 3, 5].map(after)).toEqual([3, 5, 10]);
});

test.each<[Strategy, string[]]>([
  ["range", ["x0 x1 y0", "x2", "y1"]],
  ["roundrobin", ["x0 x2", "x1", "y0 y1"]],
  ["sticky", ["x0 x2", "x1", "y0 y1"]],
])("%s gives each partition to one member that wants it", (strategy, expected) => {
  const members = [["x", "y"], ["x"], ["y"]].map((topics, id) =>
    decodeMember(strategy, `${id}`, encodeSubscription(strategy, topics, [])),
  );
  assign(
    strategy,
    members,
    new Map([
      ["x", 3],
      ["y", 2],
    ]),
  );
  expect(members.map(({ share }) => share.map(({ topic, partition }) => topic + partition).join(" "))).toEqual(
    expected,
  );
});

test("sticky moves only what a newcomer needs", () => {
  const members = [[3, 4, 5], [0, 1, 2], []].map((owned, id) =>
    decodeMember(
      "sticky",
      `${id}`,
      encodeSubscription(
        "sticky",
        ["t"],
        owned.map((partition) => ({ topic: "t", partition })),
      ),
    ),
  );
  assign("sticky", members, new Map([["t", 6]]));
  expect(members.map(({ share }) => share.map(({ partition }) => partition))).toEqual([
    [3, 4],
    [0, 1],
    [2, 5],
  ]);
});

test("snappy may come in Java's framing", async () => {
  const compress = await loadCompressor("snappy");
  const blocks = ["one ", "two"].map((text) => compress(Buffer.from(text)));
  const header = Buffer.from("82534e41505059000000000100000001", "hex");
  const framed = Buffer.concat([header, ...blocks.flatMap((block) => [Buffer.from([0, 0, 0, block.length]), block])]);
  expect((await CODECS.get(2)!.decompress(framed)).toString()).toBe("one two");
});
