import { createSocket } from "node:dgram";
import { once } from "node:events";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { gunzipSync, inflateSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { certificates } from "../../support/certificates.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { eventually, tempFolder } from "../../support/system.js";

/** Records what each connection brings. */
async function receiver(server: Server = createServer(), event = "connection", path?: string) {
  const sockets: Socket[] = [];
  const chunks: Buffer[][] = [];
  server.on(event, (socket: Socket) => {
    const own = (chunks[sockets.push(socket) - 1] = [] as Buffer[]);
    socket.on("data", (chunk) => own.push(chunk)).on("error", () => {});
  });
  await once(path === undefined ? server.listen(0, "127.0.0.1") : server.listen(path), "listening");
  onTestFinished(() => void server.close());
  const { port } = server.address() as AddressInfo;
  const bytes = () => chunks.map((own) => Buffer.concat(own));
  const gets = (...texts: string[]) => eventually(() => expect(bytes().map(String)).toEqual(texts));
  return {
    server,
    sockets,
    port,
    bytes,
    gets,
    address: path === undefined ? `tcp://127.0.0.1:${port}` : `unix://${path}`,
  };
}

async function writer(address: string, toml = "") {
  const output = await loadPlugin("outputs", "socket_writer", `address = "${address}"\n${toml}`);
  await output.start();
  return {
    ...output,
    write: async (...lines: string[]) => output.plugin.write(metricsOf(...lines), new AbortController().signal),
    says: (pattern: RegExp) => eventually(() => expect(output.logs.join("\n")).toMatch(pattern)),
  };
}

test("ends every line with a newline and writes no unsigned suffix, as QuestDB needs", async () => {
  const { address, gets } = await receiver();
  await (await writer(address)).write("a,t=x v=1u 1", "b v=2 2");
  await gets("a,t=x v=1i 1\nb v=2 2\n");
});

test("writes gzip to a Unix socket", async () => {
  const { address, bytes } = await receiver(createServer(), "connection", `${tempFolder()}/s`);
  const { write } = await writer(address, 'content_encoding = "gzip"');
  await write("a v=1 1");
  await write("b v=2 2");
  await eventually(() => expect(String(gunzipSync(bytes()[0]!))).toBe("a v=1 1\nb v=2 2\n"));
});

test("writes over TLS to a server that it trusts, and to no other", async () => {
  const { ca, server } = certificates();
  const { address, gets } = await receiver(createTlsServer(server.pem), "secureConnection");
  await (await writer(address, `tls_ca = "${ca.cert}"`)).write("a v=1 1");
  await gets("a v=1 1\n");
  await expect(writer(address, "tls_enable = true")).rejects.toMatchObject({
    cause: { message: expect.stringContaining("certificate") },
  });
});

test("fails while the server is away, and loses nothing once it is back", async () => {
  const { address, port, server, sockets, gets } = await receiver();
  const { write } = await writer(address);
  await write("a v=1 1");
  await gets("a v=1 1\n");
  sockets[0]!.destroy();
  await once(server.close(), "close");
  await expect(write("b v=2 2")).rejects.toThrow(/could not connect/);
  await once(server.listen(port, "127.0.0.1"), "listening");
  await write("b v=2 2");
  await gets("a v=1 1\n", "b v=2 2\n");
});

test("sends a batch once more after a reset, and then reports it", async () => {
  const server = createServer((socket) => socket.once("data", () => socket.resetAndDestroy()));
  const { address, gets } = await receiver(server);
  const { write, says } = await writer(address);
  await write("a v=1 1");
  await says(/sending the last 1 metrics again.*1 metrics that were just sent may not have arrived/s);
  await gets("a v=1 1\n", "a v=1 1\n");
});

test("a server that hangs up at once has not been reached", async () => {
  const { address } = await receiver(createServer((socket) => socket.destroy()));
  await expect(writer(address)).rejects.toThrow(/closed the connection at once/);
});

test("a write to a server that reads nothing can be cancelled", async () => {
  const { address, sockets } = await receiver();
  const { plugin } = await writer(address);
  sockets[0]!.pause();
  const metrics = Array(300).fill(metricsOf(`m v="${"x".repeat(60_000)}"`)[0]);
  await expect(plugin.write(metrics, AbortSignal.timeout(300))).rejects.toThrow(/lost the connection|aborted/);
  sockets[0]!.destroy();
});

test("sends a datagram for each metric that fits one, and fails when nothing listens", async () => {
  const received: string[] = [];
  const socket = createSocket("udp4", (data) => received.push(String(inflateSync(data))));
  await once(socket.bind(0, "127.0.0.1"), "listening");
  const address = `udp://127.0.0.1:${socket.address().port}`;
  const { write } = await writer(address, 'content_encoding = "zlib"');
  await write("a v=1 1", "b v=2 2");
  expect(await (await writer(address)).write(`m v="${"x".repeat(70_000)}" 1`)).toEqual({
    rejected: [{ index: 0, reason: "its 70009 bytes do not fit a datagram" }],
  });
  await eventually(() => expect(received).toEqual(["a v=1 1\n", "b v=2 2\n"]));
  await once(socket.close(), "close");
  await expect(write("c v=3 3")).rejects.toThrow(/could not send/);
});

test("refuses TLS over UDP", async () => {
  await expect(writer("udp://127.0.0.1:1", "tls_enable = true")).rejects.toThrow(/TLS needs a tcp or unix address/);
});
