import { once } from "node:events";
import { createServer, type IncomingHttpHeaders } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished } from "vitest";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { linesOf } from "../../support/metrics.js";
import { loadPlugin, NOW_MILLIS } from "../../support/plugins.js";
import { freePort, launch, missing, portOpens, tempFolder } from "../../support/system.js";

const NOW = `${NOW_MILLIS}000000`;

async function serve(pages: Record<string, string | [type: string, body: string]>, socketPath?: string) {
  const requests: IncomingHttpHeaders[] = [];
  const server = createServer(({ url = "", headers }, response) => {
    requests.push(headers);
    const page = pages[url];
    const [type, body] = typeof page === "object" ? page : ["text/plain", page ?? ""];
    response.writeHead(page === undefined ? 503 : 200, { "content-type": type, "content-encoding": "gzip" });
    response.end(gzipSync(body));
  });
  await once(
    server.listen(socketPath === undefined ? { port: 0, host: "127.0.0.1" } : { path: socketPath }),
    "listening",
  );
  onTestFinished(() => void server.close());
  return { host: `127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}

async function scraper(toml: string) {
  const clock = new VirtualClock(NOW_MILLIS);
  const { plugin, metrics, logs } = await loadPlugin("inputs", "prometheus", `interval = "1000h"\n${toml}`, { clock });
  onTestFinished(() => plugin.stop!());
  async function scrape() {
    await plugin.gather!(new AbortController().signal, clock.now());
    return linesOf(metrics.splice(0)).sort();
  }
  return { scrape, logs, clock };
}

describe("inputs.prometheus", () => {
  it.each([
    ["", '# TYPE up gauge\nup{a="b"} 1 5000\n', "up,a=b gauge=1 5000000000"],
    ["metric_version = 2\nignore_timestamp = true", "up 1 5000\n", `prometheus up=1 ${NOW}`],
    ["", ["application/openmetrics-text", "# TYPE n counter\nn_total 2\n# EOF\n"], `n counter=2 ${NOW}`],
    ['content_type_override = "text"', ["application/vnd.google.protobuf", "up 1\n"], `up value=1 ${NOW}`],
  ] as [string, string | [string, string], string][])("with %j reads %j", async (toml, page, expected) => {
    const { host } = await serve({ "/metrics": page });
    expect(await (await scraper(`urls = ["http://${host}"]\nurl_tag = ""\n${toml}`)).scrape()).toEqual([expected]);
  });

  it("keeps good lines and targets beside bad ones, and passwords out of tags", async () => {
    const { host } = await serve({ "/metrics": "up 1\nbad{\n", "/long": `${"# padding\n".repeat(20)}long 1\n` });
    const urls = JSON.stringify([`http://me:hunter2@${host}`, `http://${host}/down`, `http://${host}/long`]);
    const { scrape, logs } = await scraper(`urls = ${urls}\nenable_request_metrics = true\ncontent_length_limit = 100`);
    expect((await scrape()).map((line) => line.replace(/=[\d.e-]+ \d+$/, ""))).toEqual([
      `prometheus_request,url=http://${host} content_length=10i,response_time`,
      `prometheus_request,url=http://${host}/down response_time`,
      `prometheus_request,url=http://${host}/long response_time`,
      `up,url=http://${host}/metrics value`,
    ]);
    for (const text of ["status code 503", "content_length_limit", "/metrics:2"]) expect(logs.join()).toContain(text);
  });

  it("prefers the token file to the token, and that to a password, also over a Unix socket", async () => {
    const folder = tempFolder({ token: "from-file\n" });
    const { requests } = await serve({ "/own": "up 1\n" }, join(folder, "socket"));
    const base = `urls = ["unix://${folder}/socket?path=/own"]\nhttp_headers = { X-Team = "a" }\nusername = "u"\npassword = "p"`;
    const token = 'bearer_token_string = "inline"';
    for (const more of ["", token, `${token}\nbearer_token = "${folder}/token"`])
      expect(await (await scraper(`${base}\n${more}`)).scrape()).toHaveLength(1);
    expect(requests.map((each) => each.authorization)).toEqual(["Basic dTpw", "Bearer inline", "Bearer from-file"]);
    expect(requests[0]!["x-team"]).toBe("a");
  });

  it("follows HTTP discovery, and keeps the last good list", async () => {
    const pages: Record<string, string> = { "/metrics": "up 1\n" };
    const { host } = await serve(pages);
    const { scrape, clock, logs } = await scraper(
      `http_service_discovery = { enabled = true, url = "http://${host}/sd" }`,
    );
    const found = [expect.stringContaining(`up,job=j,url=http://${host}/metrics value=1`)];
    pages["/sd"] = JSON.stringify([{ targets: [host, "no such host"], labels: { job: "j" } }]);
    expect(await scrape()).toEqual(found);
    pages["/sd"] = '[{"targets": [1]}]';
    await clock.advance(300_000);
    expect(await scrape()).toEqual(found);
    expect(logs.join()).toMatch(/Skipping the discovered target.*expected a list/);
    pages["/sd"] = "[]";
    expect(await scrape()).toEqual([]);
  });

  it.each([
    ["monitor_kubernetes_pods = true", /monitor_kubernetes_pods.*Kubernetes discovery/s],
    [
      '[inputs.prometheus.consul]\nenabled = true\n[[inputs.prometheus.consul.query]]\nname = "a"',
      /Consul discovery is missing/,
    ],
  ])("refuses %j", async (toml, reason) => {
    await expect(loadPlugin("inputs", "prometheus", toml)).rejects.toThrow(reason);
  });

  it.skipIf(missing("prometheus-node-exporter"))(
    "gets the same series from the node exporter's protobuf and text",
    async () => {
      const port = await freePort();
      const flags = [`--web.listen-address=127.0.0.1:${port}`, "--collector.disable-defaults", "--collector.cpu"];
      const exporter = launch("prometheus-node-exporter", flags);
      onTestFinished(() => exporter.stop().then(() => {}));
      await portOpens(port);
      const seriesWith = async (toml: string) => {
        const { scrape, logs } = await scraper(`urls = ["http://127.0.0.1:${port}"]\nurl_tag = ""\n${toml}`);
        const lines = await scrape();
        expect(logs).toEqual([]);
        return lines.map((line) => line.replace(/=[^,= ]+(?=(,[^ ]*)? \d+$)/g, ""));
      };
      const binary = await seriesWith('content_type_override = "protobuf-delimiter"');
      expect(binary).toContain(`node_cpu_seconds_total,cpu=0,mode=idle counter ${NOW}`);
      expect(await seriesWith('http_headers = { Accept = "text/plain" }')).toEqual(binary);
    },
  );
});
