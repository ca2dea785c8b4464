import { expect, test } from "vitest";
import { loadDecompressor } from "../../../src/plugin/content-encoding.js";
import { parseWith, serializeWith } from "../../support/plugins.js";
import { labelList, writeRequest } from "../../support/protobuf.js";

const FORMAT = "prometheusremotewrite";

async function write(toml: string, input: Parameters<typeof serializeWith>[2]) {
  const { bytes, logs } = await serializeWith(FORMAT, toml, input, { batch: true });
  return { series: writeRequest.decode((await loadDecompressor("snappy"))(bytes)).series, logs };
}

test("gathers the samples of a series, with sorted labels", async () => {
  const long = "x".repeat(20_000);
  const lines = ["v=1 -1000000", "v=2 2000000", "v=3 2000000", "v=4 1000000"].map((rest) => `m,Z=1,a=${long} ${rest}`);
  const { series, logs } = await write("", lines);
  expect(series).toEqual([
    {
      labels: labelList({ Z: "1", __name__: "m_v", a: long }),
      samples: [
        { value: 1, time: -1 },
        { value: 3, time: 2 },
      ],
    },
  ]);
  expect(JSON.stringify(logs)).toContain("older than a sample");
});

test("sorts series and makes labels of strings when asked", async () => {
  const { series } = await write("prometheus_sort_metrics = true\nprometheus_string_as_label = true", [
    'm b=1,a=1,s="t"',
  ]);
  expect(series.map(({ labels }) => labels)).toEqual(
    ["m_a", "m_b"].map((name) => labelList({ __name__: name, s: "t" })),
  );
});

test("completes a histogram", async () => {
  const { metrics } = await parseWith("prometheus", "", '# TYPE h histogram\nh_bucket{le="0.50"} 3\n');
  const { series } = await write("prometheus_sort_metrics = true", [metrics[1]!]);
  expect(series.map(({ labels, samples }) => [...labels.map(({ value }) => value), samples[0].value ?? 0])).toEqual([
    ["h_count", 0],
    ["h_sum", 0],
    ["h_bucket", "+Inf", 0],
    ["h_bucket", "0.5", 3],
  ]);
});

test("a native histogram passes through metric version 1 unchanged", async () => {
  const histogram = { float_count: 4, sum: 2, schema: -2, threshold: 0.1, float_zeros: 1, time: 5 };
  const buckets = {
    spans: [{ offset: -3, length: 1 }],
    counts: [2],
    negative_spans: [{ length: 1 }],
    negative_counts: [1],
  };
  const sent = [{ labels: labelList({ __name__: "h", job: "a" }), histograms: [{ ...histogram, ...buckets }] }];
  const { metrics } = await parseWith(FORMAT, "prometheus_metric_version = 1", writeRequest.encode({ series: sent }));
  expect((await write("", metrics)).series).toEqual(sent);
});
