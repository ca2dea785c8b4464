import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import type { MetricKind } from "../../../src/metric/metric.js";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { Collection } from "../../../src/plugins/shared/prometheus/collection.js";
import { certificates } from "../../support/certificates.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin, NOW_MILLIS } from "../../support/plugins.js";
import { ask, listeningPort } from "../../support/sockets.js";
import { eventually, freePort, launch, missing, tempFolder } from "../../support/system.js";

async function expose(toml = "", excluded = '["process"]') {
  const clock = new VirtualClock(NOW_MILLIS);
  const body = `listen = "127.0.0.1:0"\ncollectors_exclude = ${excluded}\n${toml}`;
  const { plugin, start, logs } = await loadPlugin("outputs", "prometheus_client", body, { clock });
  await start();
  const host = `127.0.0.1:${listeningPort(logs)}`;
  const write = async (kind: MetricKind, ...lines: string[]) => {
    const metrics = metricsOf(...lines).map((metric) => Object.assign(metric, { kind }));
    return (await plugin.write(metrics, new AbortController().signal))?.rejected;
  };
  const scrape = async (accept = "*/*") => {
    const text = await (await fetch(`http://${host}/metrics`, { headers: { accept } })).text();
    return text.split("\n").filter((line) => line !== "" && !line.startsWith("# HELP"));
  };
  return { host, clock, write, scrape };
}

describe("outputs.prometheus_client", () => {
  it.each([
    ["", "counter", ['n,a-b=1 counter=3i,ok=true,s="x"'], ["# TYPE n counter", 'n{a_b="1",s="x"} 3']],
    ["", "untyped", ["m,a=1 value=1", "m value=2"], ["# TYPE m untyped", 'm{a=""} 2', 'm{a="1"} 1']],
    ["", "untyped", ['m f=2,s="new" 2', 'm f=1,s="old" 1'], ["# TYPE m_f untyped", 'm_f{s="new"} 2']],
    [
      "",
      "histogram",
      ["h 10=2,0.5=1,count=3,sum=20"],
      [
        "# TYPE h histogram",
        'h_bucket{le="0.5"} 1',
        'h_bucket{le="10"} 2',
        'h_bucket{le="+Inf"} 3',
        "h_sum 20",
        "h_count 3",
      ],
    ],
    [
      "metric_version = 2",
      "summary",
      ["prometheus s_count=3,s_sum=9", "prometheus,quantile=0.5 s=2"],
      ["# TYPE s summary", 's{quantile="0.5"} 2', "s_sum 9", "s_count 3"],
    ],
    [
      'export_timestamp = true\nstring_as_label = false\nmetric_types = { gauge = ["m_*"] }',
      "untyped",
      ['m f=1,s="x" 5000000'],
      ["# TYPE m_f gauge", "m_f 1 5"],
    ],
  ] as [string, MetricKind, string[], string[]][])("with %j serves the %s %j", async (toml, kind, lines, expected) => {
    const { write, scrape } = await expose(toml);
    expect(await write(kind, ...lines)).toEqual([]);
    expect(await scrape()).toEqual(expected);
  });

  it("quotes UTF-8 names only for a scraper that accepts them", async () => {
    const { write, scrape } = await expose('name_sanitization = "utf8"');
    await write("gauge", "a.b,c.d=e gauge=1");
    expect(await scrape("text/plain;escaping=allow-utf-8")).toEqual(['# TYPE "a.b" gauge', '{"a.b","c.d"="e"} 1']);
    expect(await scrape()).toEqual(["# TYPE a_b gauge", 'a_b{c_d="e"} 1']);
  });

  it("rejects what would spoil the scrape", async () => {
    const { write } = await expose();
    await write("histogram", "h count=1,sum=1");
    const reasons = [await write("gauge", "h gauge=1", "h count=1"), await write("histogram", "prometheus x_count=1")];
    expect(reasons.flat().map((each) => each!.reason)).toEqual([
      '"h" clashes with the histogram "h"',
      '"h_count" clashes with the histogram "h"',
      "its histogram has the layout of metric_version = 2",
    ]);
  });

  it("forgets series that are not updated", async () => {
    const { write, scrape, clock } = await expose();
    await write("gauge", "old gauge=1", "kept gauge=1");
    await clock.advance(40_000);
    await write("gauge", "kept gauge=2");
    await clock.advance(21_000);
    expect(await scrape()).toEqual(["# TYPE kept gauge", "kept 2"]);
  });

  it("updates known samples when it is full, and has room again after they expire", () => {
    const types = { counter: () => false, gauge: () => false };
    const collection = new Collection({ sanitization: "legacy", stringAsLabel: false, types, maxSamples: 2 });
    const add = (line: string) => collection.add(metricsOf(line)[0]!);
    const full = expect.stringContaining("limit");
    expect(["a f=1", "b f=1", "c f=1", "a f=2"].map(add)).toEqual([undefined, undefined, full, undefined]);
    collection.expire(1);
    expect([`c,t=${"x".repeat(300)} f=1`, "d f=1"].map(add)).toEqual([undefined, full]);
  });

  it("checks credentials and ip_range over TLS, and adds its headers", async () => {
    const { ca, server } = certificates();
    const toml = `tls_cert = "${server.cert}"\ntls_key = "${server.key}"\nbasic_username = "u"\nbasic_password = "secret"
      path = "/m"\nhttp_headers = { X-Own = "1" }`;
    const get = async (range: string, auth: string) =>
      ask(`https://${(await expose(`ip_range = ["${range}"]\n${toml}`, "[]")).host}/m`, undefined, {
        ca: ca.pem.cert,
        auth,
      });
    expect(await get("127.0.0.0/8", "u:wrong")).toMatchObject({ status: 401, headers: { "x-own": "1" } });
    expect((await get("10.0.0.0/8", "u:secret")).status).toBe(403);
    expect((await get("127.0.0.0/8", "u:secret")).body).toMatch(/^process_resident_memory_bytes [1-9]/m);
  });

  it.skipIf(missing("prometheus"))("is scraped by Prometheus", { timeout: 60_000 }, async () => {
    const { host, write } = await expose("", "[]");
    await write("histogram", 'wait,say=a"b 1=1,2=2,count=2,sum=2');
    const port = await freePort();
    const job = `{ job_name: t, scrape_interval: 200ms, static_configs: [{ targets: ["${host}"] }] }`;
    const folder = tempFolder({ "p.yml": `scrape_configs: [${job}]` });
    const server = launch("prometheus", [
      `--web.listen-address=127.0.0.1:${port}`,
      `--config.file=${join(folder, "p.yml")}`,
      `--storage.tsdb.path=${join(folder, "data")}`,
    ]);
    onTestFinished(() => server.stop("SIGKILL").then(() => {}));
    await eventually(async () => {
      const reply = await fetch(`http://127.0.0.1:${port}/api/v1/query?query=histogram_quantile(0.75,wait_bucket)`);
      expect(await reply.json()).toMatchObject({
        data: { result: [{ metric: { say: 'a"b' }, value: [expect.any(Number), "1.5"] }] },
      });
    }, 50_000);
  });
});
