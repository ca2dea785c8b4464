import { expect, test } from "vitest";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";
import { labelList, writeRequest } from "../../support/protobuf.js";

const FORMAT = "prometheusremotewrite";
const V1 = "prometheus_metric_version = 1";
const request = (series: object, labels: Record<string, string> = { __name__: "m" }) =>
  writeRequest.encode({ series: [{ labels: labelList(labels), ...series }] });
const SAMPLES = request(
  { samples: [{ value: 1.5, time: 1001 }, { value: NaN, time: 2000 }, { value: 2 }] },
  { job: "a", __name__: "m" },
);
const NATIVE = request({
  histograms: [
    {
      count: 7,
      sum: 9,
      schema: 1,
      threshold: 0.01,
      zeros: 1,
      time: 1000,
      negative_spans: [{ offset: 1, length: 1 }],
      negative_deltas: [2],
      spans: [
        { offset: 1, length: 1 },
        { offset: 2, length: 1 },
      ],
      deltas: [3, -2],
    },
  ],
});

test.each([
  ["", ["prometheus_remote_write,job=a m=1.5 1001000000", "prometheus_remote_write,job=a m=2 1001000000"]],
  [V1, ["m,job=a value=1.5 1001000000", "m,job=a value=2 1001000000"]],
])("reads samples with %j", async (toml, lines) => {
  expect((await parseWith(FORMAT, toml, SAMPLES)).lines).toEqual(lines);
});

test("a native histogram gives running counts by bound", async () => {
  const { metrics } = await parseWith(FORMAT, "", NATIVE);
  expect(metrics.map((metric) => [metric.tag("m_le") ?? metric.layout.keyAt(0), metric.values[0]])).toEqual([
    ["m_sum", 9],
    ["m_count", 7],
    ["-1", 2],
    ["0.01", 3],
    ["1.414213562373095", 6],
    ["4", 7],
  ]);
});

test("custom bounds end with an infinite one", async () => {
  const histograms = [{ schema: -53, custom: [5], spans: [{ length: 2 }], counts: [1.5, 2] }];
  const [metric] = (await parseWith(FORMAT, V1, request({ histograms }))).metrics;
  expect([metric!.kind, metric!.field("5"), metric!.field("+Inf")]).toEqual(["histogram", 1.5, 3.5]);
});

test.each([
  [request({}, { job: "a" }), 'no label "__name__"'],
  [request({ histograms: [{ schema: 9 }] }), "unknown schema 9"],
  [request({ histograms: [{ deltas: Array.from({ length: 30_001 }, () => 0) }] }), "more than 30000 buckets"],
  [request({}, Object.fromEntries(Array.from({ length: 1001 }, (_, i) => [`k${i}`, "v"]))), "more than 1000 labels"],
  // One series of 2^23 empty samples.
  [Buffer.concat([Buffer.from("0a80808008", "hex"), Buffer.alloc(2 ** 24, "1200", "hex")]), "more than 5000000 series"],
  [SAMPLES.subarray(0, 9), "invalid protobuf at byte 2"],
])("refuses bad request %#", async (data, message) => {
  expect((await parseWith(FORMAT, "", data)).errors).toEqual([expect.stringContaining(message)]);
});

test.each(["", V1])("survives damaged requests with %j", async (toml) => {
  const { metrics, errors } = await survivesMutations((await loadParser(FORMAT, toml)).parser, [SAMPLES, NATIVE]);
  expect(Math.min(metrics, errors)).toBeGreaterThan(30);
});
