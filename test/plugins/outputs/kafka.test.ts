import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { partitionOfKey } from "../../../src/plugins/outputs/kafka/partitioning.js";
import { startAgent } from "../../support/agent.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { type Kafka, missingKafka, startKafka } from "../../support/servers/kafka.js";
import { startRecorder } from "../../support/servers/recorder.js";
import { eventually, freePort } from "../../support/system.js";

const PRODUCE = 0;
const [NOT_LEADER, TOO_LARGE, NOT_ENOUGH_REPLICAS] = [6, 10, 19];
const numbered = (count: number) => Array.from({ length: count }, (_, n) => `m n=${n}i 1000000`);

describe.skipIf(missingKafka())("against librdkafka", () => {
  let kafka: Kafka;
  beforeAll(async () => void (kafka = await startKafka()));
  afterAll(() => kafka.close());

  async function open(topic: string, toml = "", partitions = 1) {
    await kafka.createTopic(topic, partitions);
    const output = await loadPlugin(
      "outputs",
      "kafka",
      `brokers = ["${kafka.brokers[0]}"]\ntopic = "${topic}"\n${toml}`,
    );
    await output.start();
    return async (lines: string[]) => output.plugin.write(metricsOf(...lines), new AbortController().signal);
  }
  const values = async (topic: string) => (await kafka.consume(topic)).map(({ value }) => value.trimEnd());
  const failNext = (...codes: number[]) => kafka.control("push_request_errors", PRODUCE, codes.length, ...codes);

  test.each([0, 1, 2, 3, 4])("codec %i keeps the messages and their order across batches", async (codec) => {
    const write = await open(`codec${codec}`, `compression_codec = ${codec}\nmax_message_bytes = 5000`);
    expect(await write(numbered(300))).toEqual({ rejected: [] });
    expect(await values(`codec${codec}`)).toEqual(numbered(300));
  });

  test("keys, headers and times", async () => {
    const write = await open(
      "keys",
      'routing_tag = "host"\nrouting_key = "rest"\nheaders = { kind = "{{.Name}}-é" }',
      4,
    );
    await write(["cpu,host=a v=1 1700000000123456789", "cpu,host=a v=2 0", "cpu,host=a v=3 999000000", "mem v=4 -5"]);
    const messages = (await kafka.consume("keys")).sort((a, b) => a.key!.localeCompare(b.key!));
    expect(messages).toMatchObject([
      { key: "a", partition: partitionOfKey("a", 4), timestamp: 1_700_000_000_123, headers: { kind: "cpu-é" } },
      { key: "a", timestamp: 0 },
      { key: "a", timestamp: 999 },
      { key: "rest", timestamp: expect.closeTo(Date.now(), -5) as number },
    ]);
  });

  test("tags choose the topic, and a bad name or size costs only its metric", async () => {
    await Promise.all([kafka.createTopic("own_x"), kafka.createTopic("base_y")]);
    const write = await open(
      "base",
      `topic_tag = "to"\nexclude_topic_tag = true\nmax_message_bytes = 200\ndata_format = "json"
      topic_suffix = { method = "tags", keys = ["absent", "site"], separator = "_" }`,
    );
    const result = await write(["m,to=own,site=x v=1", "m,site=y v=2", "m,to=a/b v=3", `m v="${"x".repeat(200)}"`]);
    expect(result).toMatchObject({
      rejected: [
        { index: 2, reason: /topic name/ },
        { index: 3, reason: /max_message_bytes/ },
      ],
    });
    expect(await values("own_x")).toEqual(['{"fields":{"v":1},"name":"m","tags":{"site":"x"},"timestamp":0}']);
    expect(await values("base_y")).toHaveLength(1);
  });

  test("the message that the broker refuses is singled out", async () => {
    const write = await open("refused");
    await failNext(TOO_LARGE, TOO_LARGE, TOO_LARGE);
    expect(await write(numbered(4))).toMatchObject({ rejected: [{ index: 0 }] });
    expect(await values("refused")).toEqual(numbered(4).slice(1));
  });

  test.each([false, true])("what is not confirmed is kept (idempotent: %s)", async (idempotent) => {
    const topic = `kept-${idempotent}`;
    const write = await open(topic, `max_retry = 1\nidempotent_writes = ${idempotent}`);
    await failNext(NOT_LEADER);
    expect(await write(["m n=1 1"])).toEqual({ rejected: [] });
    await failNext(NOT_ENOUGH_REPLICAS, NOT_ENOUGH_REPLICAS);
    expect(await write(["m n=2 2"])).toMatchObject({ retry: { indexes: [0] } });
    await write(["m n=3 3"]);
    await write(["m n=4 4"]);
    expect(await values(topic)).toEqual(["m n=1 1", "m n=3 3", "m n=4 4"]);
  });

  test("a broker that is down holds back only its own partition, until that moves", async () => {
    const write = await open("halves", "max_retry = 0", 2);
    await kafka.control("partition_set_leader", "halves", 0, 1);
    await kafka.control("partition_set_leader", "halves", 1, 2);
    await write(numbered(2));
    await kafka.control("broker_set_down", 2);
    expect((await write(numbered(4)))!.retry!.indexes).toHaveLength(2);
    await kafka.control("partition_set_leader", "halves", 1, 1);
    expect(await write(numbered(2))).toEqual({ rejected: [] });
    await kafka.control("broker_set_up", 2);
    expect(await values("halves")).toHaveLength(6);
  });

  test("required_acks = 0 waits for no reply", async () => {
    await (
      await open("unconfirmed", "required_acks = 0")
    )(numbered(2));
    await eventually(async () => expect(await values("unconfirmed")).toEqual(numbered(2)));
  });
});

test("startup_error_behavior decides about a broker that cannot be reached", async () => {
  const config = `[[inputs.internal]]\n[[outputs.kafka]]\nbrokers = ["127.0.0.1:${await freePort()}"]\ntopic = "t"\n`;
  const { logs } = await startAgent(`${config}startup_error_behavior = "retry"`);
  expect(logs.join()).toMatch(/trying again.*the connection to 127.0.0.1.*ECONNREFUSED/);
  const { start } = await loadPlugin(
    "outputs",
    "kafka",
    `brokers = ["127.0.0.1:${(await startRecorder()).port}"]\ntopic = "t"`,
  );
  await expect(start()).rejects.toThrow("check the port and TLS");
});

test.each([
  ['topic = "a b"', "topic's name"],
  ['topic = "t"\nsasl_mechanism = "GSSAPI"', "GSSAPI"],
  ['topic = "t"\nsasl_aws_msk_iam_region = "eu-west-1"', "AWS MSK"],
  ['topic = "t"\nsasl_mechanism = "SCRAM-SHA-256"', "needs both"],
  ['topic = "t"\nidempotent_writes = true\nrequired_acks = 1', "required_acks = -1"],
])("refuses %s", async (toml, reason) => {
  await expect(
    loadPlugin("outputs", "kafka", `brokers = ["127.0.0.1:1"]\nsasl_username = ""\n${toml}`),
  ).rejects.toThrow(reason);
});
