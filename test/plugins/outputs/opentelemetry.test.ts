import { once } from "node:events";
import { createServer, type IncomingHttpHeaders } from "node:http";
import { type AddressInfo, connect } from "node:net";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import { type handleUnaryCall, type Metadata, Server, ServerCredentials, status } from "@grpc/grpc-js";
import { describe, expect, it, onTestFinished } from "vitest";
import type { MetricKind } from "../../../src/metric/metric.js";
import { describeError } from "../../../src/plugin/errors.js";
import { METRICS_EXPORT, requestCodec, responseCodec } from "../../../src/plugins/shared/opentelemetry/messages.js";
import { certificates } from "../../support/certificates.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { listeningPort } from "../../support/sockets.js";

async function exporter(address: string, toml = "") {
  const { plugin, start, logs } = await loadPlugin(
    "outputs",
    "opentelemetry",
    `service_address = "${address}"\n${toml}`,
  );
  await start();
  const write = async (lines: string[], kind: MetricKind = "untyped") => {
    const metrics = metricsOf(...lines).map((metric) => Object.assign(metric, { kind }));
    return (await plugin.write(metrics, new AbortController().signal))!;
  };
  return { write, logs };
}

/** Answers each call with the next status, and never if there is none left. */
async function grpcServer(statuses: status[], secure = ServerCredentials.createInsecure()) {
  const seen: Metadata[] = [];
  const server = new Server();
  const handle: handleUnaryCall<Buffer, Buffer> = ({ metadata }, answer) => {
    const code = statuses[seen.push(metadata) - 1];
    const partialSuccess = { rejectedDataPoints: 2, errorMessage: "too old" };
    if (code === status.OK) answer(null, Buffer.from(responseCodec.encode({ partialSuccess })));
    else if (code !== undefined) answer({ code, details: "naïve" });
  };
  server.register(
    METRICS_EXPORT,
    handle,
    (bytes) => bytes,
    (bytes) => bytes,
    "unary",
  );
  const port = await promisify(server.bindAsync.bind(server))("127.0.0.1:0", secure);
  onTestFinished(() => server.forceShutdown());
  return { address: `127.0.0.1:${port}`, seen };
}

async function httpServer(statuses: number[] = []) {
  const seen: { headers: IncomingHttpHeaders; body: Buffer }[] = [];
  const server = createServer((request, response) => {
    void buffer(request).then((body) =>
      response.writeHead(statuses[seen.push({ headers: request.headers, body }) - 1] ?? 200).end(),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, seen, server };
}

describe("outputs.opentelemetry", () => {
  it.each([
    [
      "untyped",
      ['cpu,le=1 idle=1.5,n=9007199254740993i,s="x" 1'],
      ["cpu_idle,le=1 gauge=1.5 1", "cpu_n,le=1 gauge=9007199254740993i 1"],
    ],
    [
      "untyped",
      ["m count=2i 1", "m gauge=18446744073709551615u 1"],
      ["m_count gauge=2i 1", "m gauge=18446744073709552000 1"],
    ],
    ["counter", ["net bytes=5u 1", "prometheus up=1 2"], ["net_bytes counter=5i 1", "up counter=1 2"]],
    ["histogram", ["h 2=3,1=1,count=4,sum=9 1"], ["h +Inf=4,1=1,2=3,count=4,sum=9 1"]],
    [
      "histogram",
      ["prometheus,le=+Inf h_bucket=4 1", "prometheus h_count=4,h_sum=9 1", "prometheus,le=1 h_bucket=1 1"],
      ["h +Inf=4,1=1,count=4,sum=9 1"],
    ],
    ["untyped", ["prometheus s_count=4,s_sum=9 1", "prometheus,quantile=0.5 s=2.5 1"], ["s 0.5=2.5,count=4,sum=9 1"]],
  ] as [MetricKind, string[], string[]][])("sends the %s %j to the input", async (kind, lines, expected) => {
    const input = await loadPlugin("inputs", "opentelemetry", 'service_address = "127.0.0.1:0"');
    await input.start();
    const { write } = await exporter(`127.0.0.1:${listeningPort(input.logs)}`);
    expect(await write(lines, kind)).toEqual({ rejected: [] });
    expect(input.lines()).toEqual(expected);
  });

  it("sorts tags into resource, scope and point, as JSON", async () => {
    const { url, seen } = await httpServer();
    const { write } = await exporter(url, 'encoding_type = "json"\ncompression = "none"\nattributes = { z = "1" }');
    await write(
      ['n,k8s.pod.name=p,otel.library.name=l,temporality=delta,a=b value=2i,start_time="1970-01-01T00:00:01Z" 7'],
      "counter",
    );
    const text = (key: string, stringValue: string) => ({ key, value: { stringValue } });
    const point = { attributes: [text("a", "b")], startTimeUnixNano: "1000000000", timeUnixNano: "7", asInt: "2" };
    const metric = { name: "n_value", sum: { dataPoints: [point], aggregationTemporality: 1, isMonotonic: true } };
    expect(JSON.parse(String(seen[0]!.body))).toEqual({
      resourceMetrics: [
        {
          resource: { attributes: [text("k8s.pod.name", "p"), text("z", "1")] },
          scopeMetrics: [{ scope: { name: "l" }, metrics: [metric] }],
        },
      ],
    });
  });

  it("over HTTP, rejects invalid data and retries only what did not arrive", async () => {
    const { url, seen } = await httpServer([200, 400, 503]);
    const { write } = await exporter(url, 'token = "abcd"');
    const { rejected, retry } = await write(["m f=1 4", "m f=1 3", "m f=1 2", "m f=1 1", "m f=1 -1"]);
    expect([rejected!.map(({ index }) => index), retry!.indexes]).toEqual([
      [4, 2],
      [1, 0],
    ]);
    expect(seen[0]!.headers).toMatchObject({ authorization: "Bearer abcd", "content-type": "application/x-protobuf" });
    expect(JSON.stringify(requestCodec.decode(gunzipSync(seen[0]!.body)))).toContain('"timeUnixNano":"1"');
  });

  it("over gRPC, tells partial success, invalid data, an outage and a time-out apart", async () => {
    const { address } = await grpcServer([status.OK, status.INVALID_ARGUMENT, status.UNAVAILABLE]);
    const { write, logs } = await exporter(address);
    const { rejected, retry } = await write(["m f=1 1", "m f=1 2", "m f=1 3"]);
    expect(logs.join()).toContain('left out 2 points: "too old"');
    expect(rejected).toEqual([{ index: 1, reason: "INVALID_ARGUMENT: naïve" }]);
    expect(describeError(retry!.cause)).toContain("UNAVAILABLE: naïve");
    expect((await (await exporter(address, 'timeout = "50ms"')).write(["m f=1"])).retry!.indexes).toEqual([0]);
  });

  it("sends Coralogix's headers over TLS, through a proxy", async () => {
    const { ca, server } = certificates();
    const pair = { private_key: Buffer.from(server.pem.key), cert_chain: Buffer.from(server.pem.cert) };
    const { address, seen } = await grpcServer([status.OK], ServerCredentials.createSsl(null, [pair]));
    const proxy = await httpServer();
    const tunnels: unknown[] = [];
    proxy.server.on("connect", ({ url }, client) => {
      tunnels.push(url);
      client.write("HTTP/1.1 200 OK\r\n\r\n");
      const upstream = connect(Number(address.split(":")[1]), "127.0.0.1").on("error", () => {});
      client
        .on("error", () => {})
        .pipe(upstream)
        .pipe(client);
    });
    const toml = `tls_ca = "${ca.cert}"\nuse_proxy = true\nproxy_url = "${proxy.url}"\nheaders = { X-Own = "1" }
      coralogix = { application = "a", subsystem = "s", private_key = "abcd" }`;
    expect(await (await exporter(address, toml)).write(["m f=1"])).toEqual({ rejected: [] });
    expect(tunnels).toEqual([address]);
    expect(seen[0]!.getMap()).toMatchObject({
      applicationname: "a",
      apiname: "s",
      authorization: "Bearer abcd",
      "x-own": "1",
    });
  });
});
