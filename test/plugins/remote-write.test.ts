import { describe, expect, onTestFinished, test } from "vitest";
import { startAgent } from "../support/agent.js";
import { metricsOf } from "../support/metrics.js";
import { loadPlugin } from "../support/plugins.js";
import { startVictoriaMetrics } from "../support/servers/victoria-metrics.js";
import { eventually, freePort, launch, missing, tempFolder } from "../support/system.js";

async function remoteWrite(url: string, line: string) {
  const output = await loadPlugin(
    "outputs",
    "http",
    `url = "${url}/api/v1/write"\ndata_format = "prometheusremotewrite"
    headers = { Content-Type = "application/x-protobuf", Content-Encoding = "snappy", X-Prometheus-Remote-Write-Version = "0.1.0" }`,
  );
  await output.start();
  await eventually(async () => {
    expect(await output.plugin.write(metricsOf(line), new AbortController().signal)).toEqual({ rejected: [] });
  });
}

describe.skipIf(missing("prometheus"))("Prometheus", () => {
  test("takes a remote write, and sends it on to the listener", async () => {
    const [port, ownPort] = [await freePort(), await freePort()];
    const listener = await startAgent(
      `[[inputs.http_listener_v2]]\nservice_address = "127.0.0.1:${port}"\npaths = ["/receive"]\ndata_format = "prometheusremotewrite"`,
    );
    const target = `{ url: "http://127.0.0.1:${port}/receive", queue_config: { batch_send_deadline: 100ms } }`;
    const cwd = tempFolder({ "prometheus.yml": `remote_write: [${target}]` });
    const flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.enable-remote-write-receiver"];
    const prometheus = launch("prometheus", [...flags, `--web.listen-address=127.0.0.1:${ownPort}`], { cwd });
    onTestFinished(async () => {
      await prometheus.stop("SIGKILL");
    });
    // Prometheus sends on only what is newer than its own start.
    const time = `${Date.now() + 60_000}000000`;
    await remoteWrite(`http://127.0.0.1:${ownPort}`, `room,floor=2 temperature=21.5 ${time}`);
    await eventually(() =>
      expect(listener.lines()).toEqual([`prometheus_remote_write,floor=2 room_temperature=21.5 ${time}`]),
    );
  });
});

describe.skipIf(missing("victoria-metrics"))("VictoriaMetrics", () => {
  test("takes a remote write", async () => {
    const server = await startVictoriaMetrics();
    onTestFinished(() => server.close());
    await remoteWrite(server.url, "room,floor=2 temperature=21.5 1700000000123000000");
    await eventually(async () =>
      expect(await server.export("room_temperature")).toEqual([
        { metric: { __name__: "room_temperature", floor: "2" }, values: [21.5], timestamps: [1_700_000_000_123] },
      ]),
    );
  });
});
