import { expect, test } from "vitest";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";
import { labelList, messageType } from "../../support/protobuf.js";

const V1 = "openmetrics_metric_version = 1";
const PROTOBUF = "application/openmetrics-protobuf; version=1.0.0";
const TEXT = `# TYPE rain_mm counter
# UNIT rain_mm mm
rain_mm_total{roof="a"} 4 1.0019 # {trace="x"} 1 2
rain_mm_created{roof="a"} 1 1.0019
stray 5 2
# TYPE door stateset
door{door="half open"} 1 2
door{door="shut"} 0 2
# TYPE build info
build_info{rev="f0"} 1 2
# TYPE wait summary
wait{quantile="0.50"} 3 2
wait_count 2 2
wait_created 1700000000.25 2
wait_count 3 3
# TYPE queue gaugehistogram
queue_bucket{le="+Inf"} 3 2
queue_gcount 3 2
queue_gsum 9 2
# EOF
`;
const SET = messageType(
  `message Set { repeated Family families = 1; }
  message Family { optional string name = 1; optional int32 type = 2; optional string unit = 3; repeated Metric metrics = 5; }
  message Metric { repeated Label labels = 1; repeated Point points = 2; }
  message Label { optional string name = 1; optional string value = 2; }
  message Point {
    optional Gauge gauge = 2; optional Histogram histogram = 4; optional States states = 5; optional Info info = 6;
    optional Time time = 8;
  }
  message Time { optional int64 seconds = 1; optional int32 nanos = 2; }
  message Gauge { optional int64 whole = 2; }
  message Histogram { optional double sum = 1; optional uint64 count = 3; optional Time created = 4; repeated Bucket buckets = 5; }
  message Bucket { optional uint64 count = 1; optional double bound = 2; }
  message States { repeated State states = 1; }
  message State { optional bool on = 1; optional string name = 2; }
  message Info { repeated Label labels = 1; }`,
  "Set",
).encode({
  families: [
    [1, { gauge: { whole: -3 } }],
    [3, { states: { states: [{ name: "up", on: true }] } }],
    [4, { info: { labels: labelList({ rev: "f0" }) } }],
    [5, { histogram: { sum: 1, count: 2, created: { seconds: 1, nanos: 5e8 }, buckets: [{ count: 2, bound: 4 }] } }],
  ].map(([type, point]) => ({
    name: "m",
    type,
    unit: "s",
    metrics: [{ points: [{ ...(point as object), time: { seconds: 1, nanos: 2 } }] }],
  })),
});

test("version 2 names the fields after the samples", async () => {
  expect((await parseWith("openmetrics", "", TEXT, { chunkSize: 5 })).lines).toEqual([
    "openmetric,roof=a,unit=mm rain_mm=4 1001000000",
    "openmetric stray=5 2000000000",
    "openmetric door_half_open=true 2000000000",
    "openmetric door_shut=false 2000000000",
    "openmetric,rev=f0 build_info=1u 2000000000",
    "openmetric wait_count=2,wait_created=1700000000.25 2000000000",
    "openmetric,quantile=0.5 wait=3 2000000000",
    "openmetric wait_count=3 3000000000",
    "openmetric queue_count=3,queue_sum=9 2000000000",
    "openmetric,le=+Inf queue_bucket=3 2000000000",
  ]);
});

test("version 1 names the metrics after them, and times can be ignored", async () => {
  const { lines } = await parseWith("openmetrics", `${V1}\nopenmetrics_ignore_timestamp = true`, TEXT);
  expect(lines.map((line) => line.replace(" 1700000000000000000", ""))).toEqual([
    "rain_mm,roof=a,unit=mm counter=4",
    "stray value=5",
    "door half_open=true,shut=false",
    "build,rev=f0 info=1u",
    "wait 0.5=3,count=2,created=1700000000.25",
    "wait count=3",
    "queue +Inf=3,count=3,sum=9",
  ]);
});

test.each([
  ["a 1 1\nb 2", 0, 'does not end with "# EOF"'],
  ["a 1\n# EOF\nb 2\n", 1, "line 3:1: nothing may follow"],
  ["# UNIT a volts\na 1\n# EOF", 1, "must end with the unit"],
  ["# TYPE a meter\na 1\n# EOF", 1, "the type must be"],
  ["a 1 1e99\nb 1\n# EOF", 1, "out of range"],
  ["a 1 2 3\nb 1\n# EOF", 1, "only a timestamp and an exemplar"],
])("reports %j", async (text, count, message) => {
  const { lines, errors } = await parseWith("openmetrics", "", text);
  expect([lines.length, errors]).toEqual([count, [expect.stringContaining(message)]]);
});

test("warns of a total that a counter cannot have", async () => {
  const result = await parseWith("openmetrics", V1, "# TYPE a counter\na_total 1 1\na_count 2 1\n# EOF");
  expect(result).toMatchObject({ lines: ["a counter=1 1000000000"], warnings: [expect.stringContaining("a_count")] });
});

test("the content type selects protobuf", async () => {
  expect((await parseWith("openmetrics", V1, SET, { contentType: PROTOBUF })).lines).toEqual([
    "m,unit=s gauge=-3 1000000002",
    "m,unit=s up=true 1000000002",
    "m,rev=f0,unit=s info=1u 1000000002",
    "m,unit=s 4=2,count=2,created=1.5,sum=1 1000000002",
  ]);
});

test.each([
  ["application/openmetrics-text", TEXT],
  [PROTOBUF, SET],
])("survives damaged %s", async (contentType, sample) => {
  const { parser } = await loadParser("openmetrics");
  const typed = { parse: (data, sink) => parser.parse(data, { ...sink, contentType }) };
  const { metrics, errors } = await survivesMutations(typed, [sample]);
  expect(Math.min(metrics, errors)).toBeGreaterThan(50);
});
