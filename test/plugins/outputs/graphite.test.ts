import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { describe, expect, it, onTestFinished } from "vitest";
import { certificates } from "../../support/certificates.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { eventually, freePort, launch, missing, portOpens, tempFolder } from "../../support/system.js";

async function receiver(isSecure = false) {
  const seen = { text: "", sockets: [] as Socket[] };
  const serve = (socket: Socket) => seen.sockets.push(socket.on("data", (chunk) => (seen.text += String(chunk))));
  const server = isSecure ? createTlsServer(certificates().server.pem, serve) : createServer(serve);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return Object.assign(seen, { port: (server.address() as AddressInfo).port });
}

async function writer(ports: number[], toml = "") {
  const servers = JSON.stringify(ports.map((port) => `127.0.0.1:${port}`));
  const { plugin, start, logs } = await loadPlugin("outputs", "graphite", `servers = ${servers}\n${toml}`);
  await start();
  return { logs, write: async (line: string) => plugin.write(metricsOf(line), new AbortController().signal) };
}

describe("outputs.graphite", () => {
  it("gives each batch to one server, and skips one that is down", async () => {
    const [first, second] = [await receiver(), await receiver()];
    const { write, logs } = await writer([first.port, await freePort(), second.port], 'prefix = "p"');
    await write("cpu,host=a idle=1 1000000000");
    await write("cpu,host=a idle=2 2000000000");
    await eventually(() => expect([first.text, second.text]).toEqual(["p.a.cpu.idle 1 1\n", "p.a.cpu.idle 2 2\n"]));
    expect(logs.join()).toContain("ECONNREFUSED");
  });

  it("keeps the batch when no server answers", async () => {
    const { write } = await writer([await freePort()]);
    await expect(write("cpu idle=1")).rejects.toThrow("could not write to any server");
  });

  it("connects again, over TLS and from local_address, after the server hangs up", async () => {
    const server = await receiver(true);
    const port = await freePort();
    const { write } = await writer([server.port], `tls_ca = "${certificates().ca.cert}"\nlocal_address = "127.0.0.1"`);
    await write("a,host=h value=1");
    await eventually(() => expect(server.text).toBe("h.a 1 0\n"));
    await once(server.sockets[0]!.end(), "close");
    await write("b,host=h value=2");
    await eventually(() => expect(server.text).toBe("h.a 1 0\nh.b 2 0\n"));
    await (
      await writer([server.port], `insecure_skip_verify = true\nlocal_address = "127.0.0.1:${port}"`)
    ).write("c value=3");
    await eventually(() => expect(server.sockets[2]?.remotePort).toBe(port));
  });

  it.skipIf(missing("victoria-metrics"))("writes tags that VictoriaMetrics reads", async () => {
    const [http, graphite] = await Promise.all([freePort(), freePort()]);
    const server = launch("victoria-metrics", [
      `-storageDataPath=${tempFolder()}`,
      `-httpListenAddr=127.0.0.1:${http}`,
      `-graphiteListenAddr=127.0.0.1:${graphite}`,
      "-memory.allowedBytes=64MB",
    ]);
    onTestFinished(() => server.stop("SIGKILL").then(() => {}));
    await Promise.all([portOpens(http), portOpens(graphite)]);
    await (await writer([graphite], "graphite_tag_support = true")).write(`cpu,host=a idle=1.5 ${Date.now()}000000`);
    await eventually(async () => {
      await (await fetch(`http://127.0.0.1:${http}/internal/force_flush`)).text();
      const reply = await fetch(`http://127.0.0.1:${http}/api/v1/export?match[]=cpu.idle`);
      expect(await reply.json()).toMatchObject({ metric: { __name__: "cpu.idle", host: "a" }, values: [1.5] });
    });
  });
});
