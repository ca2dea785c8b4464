import { describe, expect, onTestFinished, test } from "vitest";
import { mutations, survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";
import { labelList, messageType } from "../../support/protobuf.js";
import { eventually, freePort, launch, missing } from "../../support/system.js";

const NOW = "1700000000000000000";
const V1 = "prometheus_metric_version = 1";
const PROTOBUF = 'application/vnd.google.protobuf; proto="io.prometheus.client.MetricFamily"; encoding=delimited';
const SCRAPE = `# HELP wait How long, in "seconds"
# TYPE wait histogram
wait_bucket{lane="a",le="0.50"} 1 1000
wait_bucket{lane="b",le="1000000"} 7 1000
# TYPE size summary
size{quantile="0.5"} 12.25 2000
size_sum 90 2000
size_count 7 2000
wait_sum{lane="a"} 1.5 1000
wait_count{lane="a"} 2 1000
# TYPE boats counter
boats{pier="süd",kind=""} 3e2 3001
gulls -0.125
`;
const family = messageType(
  `message Family { optional string name = 1; optional int32 type = 3; repeated Metric metrics = 4; }
  message Metric {
    repeated Label labels = 1; optional Value counter = 3; optional Summary summary = 4; optional int64 time = 6;
    optional Histogram histogram = 7;
  }
  message Label { optional string name = 1; optional string value = 2; }
  message Value { optional double value = 1; }
  message Summary { optional uint64 count = 1; optional double sum = 2; repeated Quantile parts = 3; }
  message Quantile { optional double quantile = 1; optional double value = 2; }
  message Histogram { optional uint64 count = 1; optional double sum = 2; repeated Bucket parts = 3; }
  message Bucket { optional uint64 count = 1; optional double bound = 2; }`,
  "Family",
);
const FAMILIES = Buffer.concat(
  [
    { name: "c", metrics: [{ labels: labelList({ a: "b", e: "" }), counter: { value: 2 }, time: 1500 }] },
    { name: "s", type: 2, metrics: [{ summary: { count: 2 ** 40, sum: 3, parts: [{ quantile: 0.9, value: 4 }] } }] },
    { name: "h", type: 4, metrics: [{ histogram: { count: 5, parts: [{ count: 1, bound: 0.1 }] }, time: -1 }] },
  ].map(family.encodeDelimited),
);

test("version 2 gives a metric for each sample, and adds a missing last bucket", async () => {
  const { lines, errors, metrics } = await parseWith("prometheus", "", SCRAPE);
  expect(errors).toEqual([]);
  expect(lines).toEqual([
    "prometheus,pier=süd boats=300 3001000000",
    `prometheus gulls=-0.125 ${NOW}`,
    "prometheus,lane=a wait_count=2,wait_sum=1.5 1000000000",
    "prometheus,lane=a,le=0.5 wait_bucket=1 1000000000",
    "prometheus,lane=a,le=+Inf wait_bucket=2 1000000000",
    "prometheus,lane=b wait_count=0,wait_sum=0 1000000000",
    "prometheus,lane=b,le=1e+06 wait_bucket=7 1000000000",
    "prometheus,lane=b,le=+Inf wait_bucket=0 1000000000",
    "prometheus size_count=7,size_sum=90 2000000000",
    "prometheus,quantile=0.5 size=12.25 2000000000",
  ]);
  expect([...new Set(metrics.map(({ kind }) => kind))]).toEqual(["counter", "untyped", "histogram", "summary"]);
});

test("version 1 gives a metric for each histogram and summary", async () => {
  expect((await parseWith("prometheus", `${V1}\nprometheus_ignore_timestamp = true`, SCRAPE)).lines).toEqual([
    `boats,pier=süd counter=300 ${NOW}`,
    `gulls value=-0.125 ${NOW}`,
    `wait,lane=a 0.5=1,count=2,sum=1.5 ${NOW}`,
    `wait,lane=b 1e+06=7,count=0,sum=0 ${NOW}`,
    `size 0.5=12.25,count=7,sum=90 ${NOW}`,
  ]);
});

test.each([1, 7, 64])("chunks of %i bytes give the same result", async (chunkSize) => {
  const { lines } = await parseWith("prometheus", "", SCRAPE.replaceAll("\n", "\r\n").trimEnd(), { chunkSize });
  expect(lines).toEqual((await parseWith("prometheus", "", SCRAPE)).lines);
});

test.each([
  ['{"a.b","c d"="e"} 1 1', "a.b,c\\ d=e value=1 1000000"],
  [' a { b = "}" , } \t2  1 ', "a,b=} value=2 1000000"],
  ['a{b="x\\"y"} 12345678901234567 +1', 'a,b=x"y value=12345678901234568 1000000'],
  ["a_sum .5 1", "a_sum value=0.5 1000000"],
  ["# TYPE a gauge\n# TYPE a GAUGE\na 1 1\na NaN", "a gauge=1 1000000"],
  ['a{__proto__="x"} 1 1', "a,__proto__=x value=1 1000000"],
])("reads %j", async (text, line) => {
  expect(await parseWith("prometheus", V1, text)).toMatchObject({ lines: [line], errors: [] });
});

test.each([
  ["a one", "line 2: the value is not a number"],
  ["a", "line 2: the value is missing"],
  ["a 1 1.5", "whole milliseconds"],
  ["a 1 # {}  1", "openmetrics"],
  ["a{b=c} 1", "line 2:5: a label value needs double quotes"],
  ['a{b="1",b="2"} 1', "given twice"],
  ['a{b="\\t"} 1', "no escape"],
  ['a{b="1"', 'expected "," or "}"'],
  ["1a 1", "expected a metric name"],
  ["# TYPE a meter", "the type must be"],
  [`a{${Array.from({ length: 1001 }, (_, i) => `k${i}="v"`).join(",")}} 1`, "more than 1000 labels"],
])("a bad line %# costs only itself", async (line, message) => {
  const { lines, errors } = await parseWith("prometheus", V1, `x 1 1\n${line}\ny 2 1\n`);
  expect(lines).toEqual(["x value=1 1000000", "y value=2 1000000"]);
  expect(errors).toEqual([expect.stringContaining(message)]);
});

test("the shortcuts for usual lines read what the full scanner reads", async () => {
  const { parser } = await loadParser("prometheus");
  const read = async (text: string) => {
    const results: unknown[] = [];
    const sink = { add: (metric) => results.push([metric.tags(), metric.fields()]), error() {}, warn() {} };
    await parser.parse(Buffer.from(text), sink);
    return results;
  };
  for (const labels of mutations(['b="1",a="two"', 'b="3",a="4",'], 1500)) {
    const line = (gap: string) => `m${gap}{b="5",a="6"} 1 1000\nm${gap}{${labels.toString()}} 2 1000\n`;
    expect(await read(line("")), labels.toString()).toEqual(await read(line(" ")));
  }
});

test("histograms leave before the end of a long document", async () => {
  const { parser } = await loadParser("prometheus", V1);
  let count = 0;
  const stream = parser.stream!({ add: () => count++, error() {}, warn() {} });
  const lines = Array.from({ length: 2000 }, (_, i) => `h_count{i="${i}"} 1\n`).join("");
  await stream.write(Buffer.from(`# TYPE h histogram\n${lines}# TYPE g gauge\n`));
  expect(count).toBe(2000);
});

test("the content type selects protobuf", async () => {
  expect((await parseWith("prometheus", V1, FAMILIES, { contentType: PROTOBUF })).lines).toEqual([
    "c,a=b counter=2 1500000000",
    `s 0.9=4,count=1099511627776,sum=3 ${NOW}`,
    `h 0.1=1,count=5,sum=0 ${NOW}`,
  ]);
  const cut = await parseWith("prometheus", V1, FAMILIES.subarray(0, -1), { contentType: PROTOBUF });
  expect(cut).toMatchObject({ lines: [], errors: [expect.stringContaining("ends inside a field")] });
});

test.each([
  ["text/plain", SCRAPE],
  [PROTOBUF, FAMILIES],
])("survives damaged %s", async (contentType, sample) => {
  const { parser } = await loadParser("prometheus");
  const typed = { parse: (data, sink) => parser.parse(data, { ...sink, contentType }) };
  const { metrics, errors } = await survivesMutations(typed, [sample]);
  expect(Math.min(metrics, errors)).toBeGreaterThan(50);
});

describe.skipIf(missing("prometheus-node-exporter"))("the node exporter", () => {
  test("gives the same series as text and as protobuf", async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const flags = [`--web.listen-address=${address}`, "--collector.disable-defaults", "--collector.cpu"];
    const exporter = launch("prometheus-node-exporter", flags);
    onTestFinished(async () => {
      await exporter.stop();
    });
    const scrape = async (accept: string) => {
      const reply = await eventually(() => fetch(`http://${address}/metrics`, { headers: { accept } }));
      const contentType = reply.headers.get("content-type")!;
      expect(contentType).toContain(accept.split(";")[0]);
      const body = Buffer.from(await reply.arrayBuffer());
      const { metrics, errors } = await parseWith("prometheus", "", body, { contentType });
      expect(errors).toEqual([]);
      return metrics.map(({ kind, layout, series }) => `${kind} ${layout.keys.join()} ${series.key}`).toSorted();
    };
    const text = await scrape("text/plain");
    expect(text.join()).toContain("counter node_cpu_seconds_total");
    expect(await scrape(PROTOBUF.replaceAll('"', ""))).toEqual(text);
  });
});
