import { expect, onTestFinished, test } from "vitest";
import type { Metric } from "../../../src/metric/metric.js";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { type AgentSetup, startAgent } from "../../support/agent.js";
import { certificates } from "../../support/certificates.js";
import { linesOf, metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { startRecorder } from "../../support/servers/recorder.js";
import { startVictoriaMetrics } from "../../support/servers/victoria-metrics.js";
import { startWriteFake } from "../../support/servers/write-fakes.js";
import { eventually, freePort, missing } from "../../support/system.js";

async function output(urls: string[], toml = "", setup?: AgentSetup) {
  const { plugin, start, logs } = await loadPlugin(
    "outputs",
    "influxdb_v2",
    `urls = ${JSON.stringify(urls)}\nbucket = "main"\n${toml}`,
    setup,
  );
  await start();
  const send = async (metrics: Metric[]) => (await plugin.write(metrics, new AbortController().signal))!;
  return { logs, send, write: (...lines: string[]) => send(metricsOf(...lines)) };
}

const WRITTEN = { rejected: [] };

test("sends gzip with its token, over TLS", async () => {
  const { url, requests } = await startRecorder(undefined, { tls: certificates().server.pem });
  const { write } = await output(
    [url],
    `token = "t0ken"\norganization = "my org"\ntls_ca = "${certificates().ca.cert}"`,
  );
  expect(await write("m u=1u 1")).toEqual(WRITTEN);
  expect(requests).toMatchObject([
    {
      target: "/api/v2/write?org=my+org&bucket=main&precision=ns",
      body: "m u=1i 1\n",
      headers: { authorization: "Token t0ken", "content-encoding": "gzip" },
    },
  ]);
});

test("goes through `http_proxy`", async () => {
  const [proxy, server] = [await startRecorder(), await startRecorder()];
  await (await output([server.url], `http_proxy = "${proxy.url}"`)).write("m v=1 1");
  expect([proxy.requests[0]!.target, server.requests]).toEqual([
    `${server.url}/api/v2/write?bucket=main&precision=ns`,
    [],
  ]);
});

test("each verdict finds its metric across buckets, and shared metrics stay as they are", async () => {
  const fake = await startWriteFake("influxdb2");
  const { send } = await output([fake.url], 'bucket_tag = "b"\nexclude_bucket_tag = true');
  const lines = ["m,b=x v=0 0", "m,b=x v=1 1", "conflict v=2 2", "bad,b=x v=3 3", "m v=4 4"];
  const metrics = metricsOf(...lines);
  metrics[0]!.seconds = 1e12;
  expect(await send(metrics)).toMatchObject({ rejected: [{ index: 0 }, { index: 3 }], rejectedUnnamed: { count: 1 } });
  expect(fake.stored).toEqual(["m v=1 1", "m v=4 4"]);
  expect(fake.requests.map(({ query }) => query.bucket)).toEqual(["x", "x", "main"]);
  expect(linesOf(metrics.slice(1))).toEqual(lines.slice(1));
});

test.each([401, 403, 404, 429, 500, 503])(
  "under a running agent, a bucket that answers %i holds up no other and catches up",
  async (status) => {
    let isBroken = true;
    const stored: string[] = [];
    const { url } = await startRecorder(({ query, body }) => {
      if (isBroken && query.bucket === "broken") return { status };
      stored.push(...body.trim().split("\n"));
      return { status: 204 };
    });
    const port = await freePort();
    await startAgent(`
    [[inputs.influxdb_listener]]
    service_address = "127.0.0.1:${port}"
    [[outputs.influxdb_v2]]
    urls = ["${url}"]
    bucket_tag = "b"
    metric_batch_size = 2`);
    const lines = ["broken", "broken", "broken", "fine", "fine"].map((bucket, i) => `m,b=${bucket} v=1 ${i}`);
    await fetch(`http://127.0.0.1:${port}/write`, { method: "POST", body: lines.join("\n") });
    await eventually(() => expect(stored).toEqual(lines.slice(3)));
    isBroken = false;
    await eventually(() => expect(stored.toSorted()).toEqual(lines));
  },
);

test("a server that hangs costs two time-outs, however many buckets there are", async () => {
  const { url, connections } = await startRecorder(() => {});
  const { write } = await output([url], 'bucket_tag = "b"\ntimeout = "100ms"');
  expect((await write(..."abcd".split("").map((bucket) => `m,b=${bucket} v=1`))).retry).toMatchObject({
    indexes: [0, 1, 2, 3],
    isolated: false,
  });
  expect(connections.length).toBeLessThanOrEqual(2);
});

test("each batch goes to one URL, and past those that fail", async () => {
  const [first, second, busy] = [
    await startRecorder(),
    await startRecorder(),
    await startRecorder(() => ({ status: 503 })),
  ];
  const { write, logs } = await output([first.url, second.url, busy.url, `http://127.0.0.1:${await freePort()}`]);
  for (let i = 0; i < 40; i++) expect(await write(`m v=1 ${i}`)).toEqual(WRITTEN);
  expect(first.requests.length + second.requests.length).toBe(40);
  expect(Math.min(first.requests.length, second.requests.length)).toBeGreaterThan(0);
  expect(logs.join("\n")).toContain(`Another URL took over from ${busy.url}: 503`);
});

test("a bucket is left alone for as long as its Retry-After", async () => {
  const clock = new VirtualClock(0);
  const { url, requests } = await startRecorder(() =>
    requests.length === 1 ? { status: 429, headers: { "retry-after": "30" } } : { status: 204 },
  );
  const { write } = await output([url], 'bucket_tag = "b"', { clock });
  expect((await write("m,b=slow v=1")).retry?.afterMillis).toBeCloseTo(30_000, -1);
  await clock.advance(29_000);
  expect((await write("m,b=slow v=1", "m v=1")).retry?.indexes).toEqual([0]);
  await clock.advance(1000);
  expect(await write("m,b=slow v=1")).toEqual(WRITTEN);
  expect(requests.map(({ query }) => query.bucket)).toEqual(["slow", "main", "slow"]);
});

test("the rate limit keeps what does not fit for the next period", async () => {
  const clock = new VirtualClock(0);
  const { url, requests } = await startRecorder();
  const { write } = await output([url], 'rate_limit = 20\nrate_limit_period = "1m"', { clock });
  const result = await write("m v=1 1", `m s="${"x".repeat(20)}" 2`, "m v=3 3", "m v=4 4", "m v=5 5");
  expect(result).toMatchObject({ rejected: [{ index: 1 }], retry: { indexes: [3, 4] } });
  await clock.advance(45_000);
  expect((await write("m v=4 4")).retry?.afterMillis).toBeCloseTo(15_000, -1);
  await clock.advance(15_000);
  expect(await write("m v=4 4", "m v=5 5")).toEqual(WRITTEN);
  expect(requests.map(({ body }) => body)).toEqual(["m v=1 1\nm v=3 3\n", "m v=4 4\nm v=5 5\n"]);
  await expect(output([url], 'rate_limit = "1MB"')).rejects.toThrow("rate_limit_period");
});

test("concurrent writes are in flight together", async () => {
  const { url, requests } = await startRecorder(async () => {
    await eventually(() => expect(requests).toHaveLength(3));
    return { status: 204 };
  });
  const { write } = await output([url], 'concurrent_writes = 3\ncontent_encoding = "identity"');
  expect(await write("a v=1 1", "b v=1 1", "c v=1 1", "d v=1 1", "e v=1 1")).toEqual(WRITTEN);
  expect(requests.map(({ body }) => body).sort()).toEqual(["a v=1 1\nb v=1 1\n", "c v=1 1\nd v=1 1\n", "e v=1 1\n"]);
});

test.skipIf(missing("victoria-metrics"))("VictoriaMetrics stores what it sends", async () => {
  const victoria = await startVictoriaMetrics();
  onTestFinished(() => victoria.close());
  expect(await (await output([victoria.url])).write("cpu,host=a idle=98.5 1700000000123000000")).toEqual(WRITTEN);
  await eventually(async () => {
    expect(await victoria.export("cpu_idle")).toMatchObject([
      { metric: { host: "a" }, values: [98.5], timestamps: [1700000000123] },
    ]);
  });
});
