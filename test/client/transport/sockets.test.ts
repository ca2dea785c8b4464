import { createSocket } from "node:dgram";
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { createServer as createSecureServer } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { TcpTransport } from "../../../src/client/transport/tcp.js";
import { type UdpOptions, UdpTransport } from "../../../src/client/transport/udp.js";
import { certificates } from "../../support/certificates.js";
import { eventually, freePort } from "../../support/system.js";
import { batchOf } from "../batches.js";

const host = "127.0.0.1";

async function tcpServer({ secure = false, reads = true } = {}) {
  const peers: { socket: Socket; text: string }[] = [];
  const accept = (socket: Socket) => {
    const peer = { socket, text: "" };
    peers.push(peer);
    socket.on("error", () => {});
    if (reads) socket.on("data", (chunk) => (peer.text += chunk.toString()));
  };
  const server = secure ? createSecureServer(certificates().server.pem, accept) : createServer(accept);
  await once(server.listen(0, host), "listening");
  onTestFinished(() => {
    server.close();
    for (const { socket } of peers) socket.destroy();
  });
  return { peers, address: { host, port: (server.address() as AddressInfo).port } };
}

test.each([false, true])("TCP keeps order, and connects again after a hang-up (TLS: %s)", async (secure) => {
  const { peers, address } = await tcpServer({ secure });
  const tcp = new TcpTransport(address, { tls: secure ? { ca: certificates().ca.pem.cert } : undefined });
  await Promise.all([tcp.deliver(batchOf(["a v=1", "b v=2"])), tcp.deliver(batchOf(["c v=3"]))]);
  await eventually(() => expect(peers[0]?.text).toBe("a v=1\nb v=2\nc v=3\n"));
  await once(peers[0]!.socket.end(), "close");
  expect(await tcp.deliver(batchOf(["d v=4"]))).toEqual({ rejected: [] });
  tcp.close();
  await eventually(() => expect(peers[1]?.text).toBe("d v=4\n"));
});

test("TCP keeps the batch when the port is closed or the server does not read", async () => {
  const refused = await new TcpTransport({ host, port: await freePort() }).deliver(batchOf(["a v=1"]));
  expect(refused.retry).toMatchObject({ indexes: [0], cause: { code: "ECONNREFUSED" } });
  const { address } = await tcpServer({ reads: false });
  const stalled = await new TcpTransport(address, { timeoutMillis: 100 }).deliver({
    bytes: Buffer.alloc(64e6),
    ends: [64e6],
  });
  expect(stalled.retry).toMatchObject({ indexes: [0], cause: { code: "ETIMEDOUT" } });
});

async function udpPair(options: UdpOptions) {
  const packets: string[] = [];
  const server = createSocket("udp4", (packet) => packets.push(packet.toString())).bind(0, host);
  await once(server, "listening");
  const udp = new UdpTransport({ host, port: server.address().port }, options);
  onTestFinished(() => udp.close());
  return { packets, server, udp };
}

test("UDP packets end at line ends", async () => {
  const { packets, server, udp } = await udpPair({ packetBytes: 12, maxLineBytes: 20 });
  const records = ["a v=1", "b v=2", "c v=3\nc w=4\nc x=5", 'd s="one\ntwo"', `e s="${"x".repeat(20)}"`, "f v=6"];
  expect(await udp.deliver(batchOf(records))).toEqual({
    rejected: [{ index: 4, reason: "a line of 27 bytes does not fit a UDP packet of 20" }],
  });
  await eventually(() =>
    expect(packets).toEqual(["a v=1\nb v=2\n", "c v=3\nc w=4\n", "c x=5\n", 'd s="one\ntwo"\n', "f v=6\n"]),
  );
  server.close();
});

test("UDP reports a closed port once the system has", async () => {
  const { server, udp } = await udpPair({});
  await once(server.close(), "close");
  await eventually(async () => {
    expect((await udp.deliver(batchOf(["a v=1"]))).retry).toMatchObject({
      indexes: [0],
      cause: { code: "ECONNREFUSED" },
    });
  });
});
