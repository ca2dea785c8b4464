import { describe, expect, test } from "vitest";
import { startAgent } from "../support/agent.js";
import { freePort } from "../support/system.js";

describe.each([
  ["inputs.amqp_consumer", 'brokers = ["amqp://ADDRESS"]\nqueue = "q"'],
  ["inputs.kafka_consumer", 'brokers = ["ADDRESS"]\ntopics = ["t"]\nmetadata_retry_backoff = "1ms"'],
  ["inputs.mqtt_consumer", 'servers = ["tcp://ADDRESS"]\ntopics = ["t"]'],
  ["inputs.nats_consumer", 'servers = ["nats://ADDRESS"]\nsubjects = ["t"]'],
  ["outputs.amqp", 'brokers = ["amqp://ADDRESS"]'],
  ["outputs.kafka", 'brokers = ["ADDRESS"]\ntopic = "t"\nmetadata_retry_backoff = "1ms"'],
  ["outputs.mqtt", 'servers = ["tcp://ADDRESS"]'],
  ["outputs.nats", 'servers = ["nats://ADDRESS"]\nsubject = "t"'],
  ["outputs.postgresql", 'connection = "postgres://user:password@ADDRESS/db"'],
  ["outputs.socket_writer", 'address = "tcp://ADDRESS"'],
])("%s without its server", (label, options) => {
  async function start(behavior: string) {
    const table = options.replace("ADDRESS", `127.0.0.1:${await freePort()}`);
    const { agent } = await startAgent(`[[${label}]]\n${table}\nstartup_error_behavior = "${behavior}"`);
    const { inputs, outputs } = agent.pipeline;
    return [...inputs, ...outputs].filter((stage) => stage.label === label).map(({ isUp }) => isUp);
  }

  test("fails the start, is left out, or waits, as startup_error_behavior says", async () => {
    await expect(start("error")).rejects.toThrow(`${label} cannot start`);
    expect([await start("ignore"), await start("probe"), await start("retry")]).toEqual([[], [], [false]]);
  });
});
