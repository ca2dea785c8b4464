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

/** Programs that take a remote write on one address and send it on to another. */
const RELAYS = {
  prometheus: (own: string) => [
    "--config.file=config.yml",
    "--storage.tsdb.path=data",
    "--web.enable-remote-write-receiver",
    `--web.listen-address=${own}`,
  ],
  vmagent: (own: string, onward: string) => [
    `-httpListenAddr=${own}`,
    `-remoteWrite.url=${onward}`,
    "-remoteWrite.flushInterval=100ms",
    "-memory.allowedBytes=64MB",
  ],
};

for (const [program, flags] of Object.entries(RELAYS)) {
  test.skipIf(missing(program))(`${program} takes a remote write, and sends it on to the listener`, async () => {
    const [listening, own] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
    const listener = await startAgent(
      `[[inputs.http_listener_v2]]\nservice_address = "${listening}"\npaths = ["/receive"]\ndata_format = "prometheusremotewrite"`,
    );
    const onward = `http://${listening}/receive`;
    const cwd = tempFolder({
      "config.yml": `remote_write: [{ url: "${onward}", queue_config: { batch_send_deadline: 100ms } }]`,
    });
    const relay = launch(program, flags(own, onward), { cwd });
    onTestFinished(async () => {
      await relay.stop("SIGKILL");
    });
    // Prometheus sends on only what is newer than its own start.
    const time = `${Date.now() + 60_000}000000`;
    await remoteWrite(`http://${own}`, `room,floor=2 temperature=21.5 ${time}`);
    await eventually(() =>
      expect(listener.lines()).toEqual([`prometheus_remote_write,floor=2 room_temperature=21.5 ${time}`]),
    );
  });
}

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
