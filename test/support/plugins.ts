import { onTestFinished } from "vitest";
import { ByteWriter } from "../../src/line-protocol/byte-writer.js";
import type { Metric } from "../../src/metric/metric.js";
import type { Parser, ParseSink, Serializer } from "../../src/plugin/contracts.js";
import type { InstanceOf } from "../../src/plugin/define.js";
import { describeError } from "../../src/plugin/errors.js";
import { serializeBatch, serializeEach } from "../../src/plugin/serializing.js";
import { VirtualClock } from "../../src/plugin/virtual-clock.js";
import { type AgentSetup, prepareAgent } from "./agent.js";
import { linesOf, metricsOf } from "./metrics.js";

/** The time on the clock of `parseWith` and `serializeWith`. */
export const NOW_MILLIS = 1_700_000_000_000;

const LISTS = {
  inputs: "inputs",
  processors: "processors",
  aggregators: "aggregators",
  outputs: "outputs",
  secretstores: "secretStores",
} as const;

/**
 * Builds one plugin from the body of its table, or throws the config's mistakes. `start()` starts it
 * until the test ends. `metrics` and `lines()` collect what it sends through its context.
 */
export async function loadPlugin<K extends keyof typeof LISTS>(kind: K, name: string, toml = "", setup?: AgentSetup) {
  const text = `[[${kind}.${name}]]\n${toml}\n[agent]\nomit_hostname = true\nprecision = "1ns"`;
  const { agent, prepared, logs } = await prepareAgent(text, setup);
  agent.pipeline = prepared.pipeline;
  const stage = prepared.pipeline[LISTS[kind]][0]!;
  const metrics: Metric[] = [];
  stage.watchers.add({ sent: (sent) => sent.forEach((metric) => metrics.push(metric)) });
  let stopped: Promise<void> | undefined;
  const stop = () => (stopped ??= agent.stop());
  async function start() {
    onTestFinished(stop);
    await stage.start();
  }
  return {
    plugin: stage.plugin as InstanceOf<K>,
    stage: stage as (typeof prepared.pipeline)[(typeof LISTS)[K]][number],
    agent,
    logs,
    metrics,
    lines: () => linesOf(metrics),
    start,
    stop,
  };
}

/** Runs line protocol through a processor, from start to stop. */
export async function processWith(name: string, toml: string, lines: string[], setup?: AgentSetup) {
  const processor = await loadPlugin("processors", name, toml, setup);
  await processor.start();
  processor.stage.receive(metricsOf(...lines), undefined);
  await processor.stop();
  return { lines: processor.lines(), metrics: processor.metrics, logs: processor.logs };
}

/** The parser as `inputs.file` would get it, so sub-tables are written `[[inputs.file.xpath]]`. */
export async function loadParser(format: string, toml = "", setup?: AgentSetup) {
  const body = `files = ["unused"]\ndata_format = "${format}"\n${toml}`;
  const { stage, logs } = await loadPlugin("inputs", "file", body, { clock: new VirtualClock(NOW_MILLIS), ...setup });
  return { parser: stage.options[stage.config.formats[0]!.key] as Parser, logs };
}

/** Parses one message, or a stream of `chunkSize` bytes at a time. What the parser throws lands in `errors` too. */
export async function parseWith(
  format: string,
  toml: string,
  data: string | Uint8Array,
  how: AgentSetup & { contentType?: string; chunkSize?: number } = {},
) {
  const { parser, logs } = await loadParser(format, toml, how);
  const [metrics, errors, warnings] = [[] as Metric[], [] as string[], [] as string[]];
  const sink: ParseSink = {
    contentType: how.contentType,
    add: (metric) => void metrics.push(metric),
    error: (error) => void errors.push(describeError(error)),
    warn: (problem) => void warnings.push(describeError(problem)),
  };
  const bytes = Buffer.from(data);
  try {
    const stream = how.chunkSize === undefined ? undefined : parser.stream!(sink);
    for (let at = 0; stream !== undefined && at < bytes.length; at += how.chunkSize!)
      await stream.write(bytes.subarray(at, at + how.chunkSize!));
    await (stream === undefined ? parser.parse(bytes, sink) : stream.end());
  } catch (error) {
    errors.push(describeError(error));
  }
  return {
    metrics,
    errors,
    warnings,
    logs,
    get lines() {
      return linesOf(metrics);
    },
  };
}

/** Serializes as `outputs.file` would, one by one or in the batch form. */
export async function serializeWith(
  format: string,
  toml: string,
  input: (string | Metric)[],
  how: AgentSetup & { batch?: boolean } = {},
) {
  const { stage, logs } = await loadPlugin("outputs", "file", `data_format = "${format}"\n${toml}`, {
    clock: new VirtualClock(NOW_MILLIS),
    ...how,
  });
  const serializer = stage.options[stage.config.formats[0]!.key] as Serializer;
  const metrics = input.flatMap((each) => (typeof each === "string" ? metricsOf(each) : [each]));
  const out = new ByteWriter();
  const rejected = await (how.batch === true ? serializeBatch : serializeEach)(serializer, metrics, out);
  const bytes = out.take();
  return { bytes, text: bytes.toString(), rejected, logs };
}
