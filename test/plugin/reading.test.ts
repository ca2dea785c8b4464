import { expect, test } from "vitest";
import { Metric } from "../../src/metric/metric.js";
import type { Logger } from "../../src/plugin/context.js";
import type { Parser, ParseSink } from "../../src/plugin/contracts.js";
import { describeParseError, ParseError, TemporaryError } from "../../src/plugin/errors.js";
import { lineParser } from "../../src/plugin/line-splitter.js";
import type { SinkWithTraits } from "../../src/plugin/parser-traits.js";
import { parseMessage, readSource, refuseErrors } from "../../src/plugin/reading.js";
import { loadParser } from "../support/plugins.js";

const named = (name: string) => Metric.create(name, undefined, { seconds: 0, nanos: 0 });

/** Each line becomes a metric's name. */
const lines = lineParser((sink) => (bytes, start, end, line) => {
  const text = bytes.toString("utf8", start, end);
  if (text === "bad") throw new ParseError("no good", { column: 2 });
  if (text.startsWith("odd")) sink.warn(new ParseError(`${text} is odd`, { line, column: 1 }));
  sink.add(named(text));
});

function recorder() {
  const seen = {
    metrics: [] as Metric[],
    calls: [] as (number | "ready")[],
    refused: [] as string[],
    warnings: [] as string[],
  };
  const context = {
    log: { warnOnce: (_: string, message: string) => void seen.warnings.push(message) } as Logger,
    addAll(metrics: Metric[]) {
      seen.metrics.push(...metrics);
      if (metrics.length > 0) seen.calls.push(metrics.length);
    },
    async ready() {
      if (seen.calls.at(-1) !== "ready") seen.calls.push("ready");
    },
    refuse: (error: ParseError, source: string, payload?: Uint8Array) =>
      void seen.refused.push(describeParseError(error, source) + (payload === undefined ? "" : " +payload")),
  };
  return { seen, context };
}

const chunks = (...texts: string[]) => texts.map((text) => Buffer.from(text));

test("a source is decoded, parsed and decorated, and a bad line costs only itself", async () => {
  const { seen, context } = recorder();
  const decorate = (metric: Metric) => void metric.setName(`${metric.name}!`);
  const tally = await readSource(context, lines, chunks("\ufeffo", "ne\nbad\nodd 1\nodd 22"), {
    source: "f",
    decorate,
  });
  expect(seen.metrics.map((metric) => metric.name)).toEqual(["one!", "odd 1!", "odd 22!"]);
  expect(seen.refused).toEqual(['f:2:2: no good: "bad"']);
  expect(seen.warnings).toEqual(["f:3:1: odd 1 is odd"]);
  expect(tally).toEqual({ metrics: 3, errors: 1 });
});

test("a large document is handed on in batches, with a wait after each", async () => {
  const { seen, context } = recorder();
  await readSource(context, { ...lines, stream: undefined }, chunks("m\n".repeat(2000), "m\n".repeat(500)), {
    source: "f",
  });
  expect(seen.calls).toEqual(["ready", 1000, "ready", 1000, "ready", 500, "ready"]);
});

const failing = (error: Error): Parser => ({
  parse(_, sink) {
    sink.add(named("early"));
    throw error;
  },
});

test("a document that fails gives no metrics", async () => {
  const { seen, context } = recorder();
  await readSource(context, failing(new ParseError("cut short")), chunks("x"), { source: "f" });
  expect(seen).toMatchObject({ metrics: [], refused: ["f: cut short"] });
});

test("a temporary failure is the caller's to retry", async () => {
  const { context } = recorder();
  const parser = failing(new TemporaryError("registry down"));
  await expect(readSource(context, parser, chunks("x"), { source: "f" })).rejects.toThrow("registry down");
  expect(() => parseMessage(context, parser, Buffer.from("x"), { source: "f" })).toThrow("registry down");
});

test("an endless document is refused at the limit", async () => {
  const { seen, context } = recorder();
  const block = Buffer.alloc(1 << 20);
  function* endless() {
    for (;;) yield block;
  }
  await readSource(context, { isBinary: true, parse() {} }, endless(), { source: "f" });
  expect(seen.refused).toEqual([expect.stringContaining("longer than 268435456 bytes")]);
});

test("an abort ends the reading", async () => {
  const { seen, context } = recorder();
  const controller = new AbortController();
  context.ready = async () => controller.abort(new Error("stopped"));
  const reading = readSource(context, lines, chunks("a\n", "b\n"), { source: "f", signal: controller.signal });
  await expect(reading).rejects.toThrow("stopped");
  expect(seen.metrics).toHaveLength(1);
});

test("a binary parser gets its bytes untouched", async () => {
  const { seen, context } = recorder();
  const hex = { isBinary: true, parse: (data: Buffer, sink: ParseSink) => sink.add(named(data.toString("hex"))) };
  const data = Buffer.from("fffe0d800d", "hex");
  await readSource(context, hex, [data], { source: "f" });
  const message = await parseMessage(context, hex, data, { source: "f" });
  expect([...seen.metrics, ...message.metrics].map((metric) => metric.name)).toEqual(["fffe0d800d", "fffe0d800d"]);
  expect(seen.warnings).toEqual([]);
});

test("a message is parsed at once by a synchronous parser", () => {
  const result = parseMessage(recorder().context, lines, Buffer.from("\ufeffa\nbad"), { source: "topic" });
  expect(result).toEqual({ metrics: [named("a")], errors: [expect.any(ParseError)] });
});

test("a message that an asynchronous parser loses is refused with its payload", async () => {
  const { seen, context } = recorder();
  const data = Buffer.from("x");
  const result = await parseMessage(context, { parse: () => Promise.reject(new ParseError("no")) }, data, {
    source: "topic",
  });
  refuseErrors(context, result, "topic", data);
  expect(seen.refused).toEqual(["topic: no +payload"]);
});

test("XML that declares its code page gets no warning, and XML that does not gets one", async () => {
  const { parser } = await loadParser("xml", '[[inputs.file.xpath]]\nfields = { v = "string(/a)" }');
  const read = async (encoding: string) => {
    const { seen, context } = recorder();
    const data = Buffer.from(`<?xml version="1.0" encoding="${encoding}"?><a>é</a>`, "latin1");
    await readSource(context, parser, [data], { source: "f" });
    return [seen.metrics[0]!.field("v"), seen.warnings];
  };
  expect(await read("ISO-8859-1")).toEqual(["é", []]);
  expect(await read("UTF-8")).toEqual(["\ufffd", [expect.stringContaining("is not UTF-8")]]);
});

test("a body that its content type makes protobuf is not decoded as text", async () => {
  const { parser } = await loadParser("prometheus");
  const { seen, context } = recorder();
  // The value holds carriage returns, and a byte that is not UTF-8.
  const gauge = Buffer.from("1209090d0d00000000f03f", "hex");
  const family = Buffer.concat([Buffer.from([0x18, 1, 0x22, gauge.length]), gauge, Buffer.from([0x0a, 1, 0x67])]);
  await readSource(context, parser, [Buffer.from([family.length]), family], {
    source: "f",
    contentType: "application/vnd.google.protobuf",
  });
  expect([seen.metrics[0]?.field("g"), seen.refused, seen.warnings]).toEqual([gauge.readDoubleLE(3), [], []]);
});

test("a parser can hand metrics on before it is done", async () => {
  const { seen, context } = recorder();
  const parser: Parser = {
    async parse(_, sink: SinkWithTraits) {
      sink.add(named("early"));
      await sink.handOn!();
      sink.add(named("late"));
      throw new ParseError("no good");
    },
  };
  expect(await readSource(context, parser, chunks("x"), { source: "f" })).toEqual({ metrics: 1, errors: 1 });
  expect(seen.metrics.map((metric) => metric.name)).toEqual(["early"]);
});
