import { readFileSync } from "node:fs";
import { type ChannelCredentials, Client, credentials, status } from "@grpc/grpc-js";
import { OTLPMetricExporter } from "@opentelemetry/exporter-metrics-otlp-grpc";
import { resourceFromAttributes } from "@opentelemetry/resources";
import { AggregationType, MeterProvider, PeriodicExportingMetricReader } from "@opentelemetry/sdk-metrics";
import { describe, expect, it, onTestFinished } from "vitest";
import {
  METRICS_EXPORT,
  type OtlpMetric,
  requestCodec,
  responseCodec,
} from "../../../src/plugins/shared/opentelemetry/messages.js";
import { certificates } from "../../support/certificates.js";
import { loadPlugin } from "../../support/plugins.js";
import { ask, listeningPort, openSocket } from "../../support/sockets.js";
import { eventually } from "../../support/system.js";

const timeUnixNano = "1700000000123456789";
const requestOf = (...metrics: OtlpMetric[]) =>
  requestCodec.encode({ resourceMetrics: [{ scopeMetrics: [{ metrics }] }] });
const gauge = (name: string): OtlpMetric => ({ name, gauge: { dataPoints: [{ timeUnixNano, asDouble: 0 }] } });

async function listen(toml = "") {
  const input = await loadPlugin("inputs", "opentelemetry", `service_address = "127.0.0.1:0"\n${toml}`);
  await input.start();
  const port = listeningPort(input.logs);
  function call(bytes: Uint8Array, how: { path?: string; secure?: ChannelCredentials; gzip?: boolean } = {}) {
    const client = new Client(`localhost:${port}`, how.secure ?? credentials.createInsecure(), {
      "grpc.default_compression_algorithm": how.gzip ? 2 : 0,
    });
    onTestFinished(() => client.close());
    const decode = (reply: Buffer) => responseCodec.decode(reply);
    return new Promise((resolve) =>
      client.makeUnaryRequest(
        how.path ?? METRICS_EXPORT,
        () => Buffer.from(bytes),
        decode,
        {},
        (error, reply) => resolve(error === null ? reply : `${status[error.code]} ${error.details}`),
      ),
    );
  }
  return { ...input, port, call };
}

describe("inputs.opentelemetry", () => {
  it.each([
    ["v1", ["hits,T counter=3,S", "depth,T gauge=-2i,S", "wait,T +Inf=2,5=1,count=2,max=7,min=1,S,sum=8"]],
    [
      "v2",
      [
        "prometheus,T hits=3,S",
        "prometheus,T depth=-2i,S",
        "prometheus,T S,wait_count=2,wait_max=7,wait_min=1,wait_sum=8",
        "prometheus,le=5,T wait_bucket=1",
        "prometheus,le=+Inf,T wait_bucket=2",
      ],
    ],
  ])("takes the SDK's metrics in layout %s, except an exponential histogram", async (schema, expected) => {
    const { port, lines, logs } = await listen(`metrics_schema = "prometheus-${schema}"`);
    const exporter = new OTLPMetricExporter({ url: `http://127.0.0.1:${port}` });
    const provider = new MeterProvider({
      resource: resourceFromAttributes({ "service.name": "shop" }),
      readers: [new PeriodicExportingMetricReader({ exporter })],
      views: [{ instrumentName: "odd", aggregation: { type: AggregationType.EXPONENTIAL_HISTOGRAM } }],
    });
    const meter = provider.getMeter("lib", "1");
    meter.createHistogram("odd").record(1);
    meter.createCounter("hits").add(3);
    meter.createUpDownCounter("depth", { valueType: 0 }).add(-2);
    const wait = meter.createHistogram("wait", { advice: { explicitBucketBoundaries: [5] } });
    [1, 7].forEach((value) => wait.record(value));
    await provider.shutdown();
    const shared = "otel.library.name=lib,otel.library.version=1,service.name=shop";
    const brief = (line: string) =>
      line
        .replace(shared, "T")
        .replace(/start_time_unix_nano=\d+i/, "S")
        .slice(0, -20);
    expect(lines().map(brief)).toEqual(expected);
    expect(logs.join()).toContain('"odd": exponential histograms are not supported');
  });

  it("keeps integers and times exact, and reads summaries, exemplars and nested attributes", async () => {
    const { call, lines } = await listen();
    const list = { arrayValue: { values: [{ intValue: "1" }, { stringValue: "<" }, { boolValue: false }] } };
    const attributes = [{ key: "k", value: { kvlistValue: { values: [{ key: "l", value: list }] } } }];
    const exemplars = [{ timeUnixNano, asDouble: 1, traceId: "AQI=", spanId: "Aw==" }];
    const reply = await call(
      requestOf(
        { name: "n", gauge: { dataPoints: [{ timeUnixNano, asInt: "-9223372036854775807", attributes, exemplars }] } },
        {
          name: "s",
          summary: { dataPoints: [{ timeUnixNano, count: "2", quantileValues: [{ quantile: 0.5, value: 3 }] }] },
        },
        { name: "h", histogram: { dataPoints: [{ bucketCounts: ["1", "2"] }] } },
      ),
      { gzip: true },
    );
    expect(reply).toEqual({
      partialSuccess: { rejectedDataPoints: "1", errorMessage: '"h": 2 buckets do not fit 0 bounds' },
    });
    expect(lines()).toEqual([
      `n,k={"l":[1\\,"<"\\,false]} gauge=-9223372036854775807i ${timeUnixNano}`,
      `n_exemplar,span_id=03,trace_id=0102 gauge=1 ${timeUnixNano}`,
      `s 0.5=3,count=2,sum=0 ${timeUnixNano}`,
    ]);
  });

  it("refuses traces and bad or large messages with a reason, and goes on", async () => {
    const { call, lines, logs } = await listen('max_msg_size = "1KiB"');
    const path = "/opentelemetry.proto.collector.trace.v1.TraceService/Export";
    expect(await call(requestOf(), { path })).toMatch(/^UNIMPLEMENTED .*only metrics/);
    expect(logs.join()).toContain("TraceService");
    expect(await call(Buffer.of(10, 99))).toMatch(/^INVALID_ARGUMENT .*not valid OTLP/);
    for (const gzip of [false, true])
      expect(await call(requestOf(gauge("x".repeat(200_000))), { gzip })).toMatch(/^RESOURCE_EXHAUSTED .*1024 bytes/);
    expect(await call(requestOf(gauge("ok")))).toEqual({});
    expect(lines()).toEqual([`ok gauge=0 ${timeUnixNano}`]);
  });

  it("refuses a request that would multiply into too many tags", async () => {
    const { call } = await listen();
    const resource = { attributes: [{ key: "k", value: { stringValue: "x".repeat(1_000_000) } }] };
    const metrics = [{ name: "n", gauge: { dataPoints: Array.from({ length: 200 }, () => ({})) } }];
    const request = requestCodec.encode({ resourceMetrics: [{ resource, scopeMetrics: [{ metrics }] }] });
    expect(await call(request)).toMatch(/^RESOURCE_EXHAUSTED .*characters of tags/);
  });

  it("turns away HTTP/1 and silent connections", async () => {
    const { port, logs } = await listen('timeout = "200ms"');
    await expect(ask(`http://127.0.0.1:${port}/v1/metrics`, "{}")).rejects.toThrow();
    await eventually(() => expect(logs.join()).toContain("not over HTTP"));
    await (
      await openSocket(port)
    ).closed;
  });

  it("checks client certificates", async () => {
    const { ca, server, client } = certificates();
    const { call, lines } = await listen(`tls_cert = "${server.cert}"\ntls_key = "${server.key}"
      tls_allowed_cacerts = ["${ca.cert}"]\ntls_allowed_dns_names = ["client.example"]`);
    const as = ({ key, cert }: typeof client) => ({
      secure: credentials.createSsl(readFileSync(ca.cert), readFileSync(key), readFileSync(cert)),
    });
    expect(await call(requestOf(gauge("stranger")), as(server))).toMatch(/^UNAVAILABLE/);
    expect(await call(requestOf(gauge("known")), as(client))).toEqual({});
    expect(lines()).toEqual([`known gauge=0 ${timeUnixNano}`]);
  });
});
