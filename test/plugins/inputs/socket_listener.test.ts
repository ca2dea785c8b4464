import { createSocket } from "node:dgram";
import { existsSync, readFileSync, statSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { connect } from "node:tls";
import { deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { certificates } from "../../support/certificates.js";
import { loadPlugin } from "../../support/plugins.js";
import { listeningPort, openSocket } from "../../support/sockets.js";
import { eventually, tempFolder } from "../../support/system.js";

const [TCP, UDP] = ["tcp://127.0.0.1:0", "udp://127.0.0.1:0"];

async function listen(address: string, toml = "") {
  const listener = await loadPlugin("inputs", "socket_listener", `service_address = "${address}"\n${toml}`);
  await listener.start();
  return {
    ...listener,
    port: address.startsWith("unix") ? 0 : listeningPort(listener.logs),
    gets: (...lines: string[]) => eventually(() => expect(listener.lines()).toEqual(lines)),
    says: (pattern: RegExp) => eventually(() => expect(listener.logs.join("\n")).toMatch(pattern)),
  };
}

async function sendDatagrams(port: number, ...datagrams: (string | Uint8Array)[]) {
  const socket = createSocket("udp4");
  for (const data of datagrams) await new Promise((resolve) => socket.send(data, port, "127.0.0.1", resolve));
  socket.close();
}

test("a bad line on a stream costs only itself, even one with an open quote", async () => {
  const { port, gets, says } = await listen(TCP);
  (await openSocket(port)).socket.end('a v=1 1\r\nbad v="\nb v="x" 2\nc v=3 3');
  await gets("a v=1 1", 'b v="x" 2', "c v=3 3");
  await says(/E! .*127.0.0.1:\d+.*bad v=/);
});

test("cuts by a length field, and hangs up on an absurd one", async () => {
  const field = 'splitting_length_field = {offset = 0, bytes = 4, endianness = "LE", header_length = 4}';
  const { port, gets, says } = await listen(TCP, `splitting_strategy = "variable length"\n${field}`);
  const { socket, closed } = await openSocket(port);
  socket.write("\x07\0\0\0a v=1 1zzzz");
  await Promise.all([closed, gets("a v=1 1"), says(/claims \d+ bytes/)]);
});

test("reads gzip members as they come, and keeps what came before damage", async () => {
  const { port, gets, says } = await listen(TCP, 'content_encoding = "gzip"');
  const { socket, closed } = await openSocket(port);
  socket.write(gzipSync("a v=1 1\nb v"));
  await gets("a v=1 1");
  socket.write(gzipSync("=2 2\n"));
  await gets("a v=1 1", "b v=2 2");
  socket.write("plain text");
  await Promise.all([closed, says(/not valid gzip/)]);
});

test("half a message on a broken connection is reported, not parsed", async () => {
  const { port, gets, says } = await listen(TCP);
  const { socket } = await openSocket(port);
  socket.write("a v=1 1\nb v=12");
  await gets("a v=1 1");
  socket.resetAndDestroy();
  await says(/broke 6 bytes into a message/);
  await gets("a v=1 1");
});

test("read_timeout closes a silent stream after its last message", async () => {
  const { port, gets } = await listen(TCP, 'read_timeout = "200ms"');
  const { socket, closed } = await openSocket(port);
  socket.write("a v=1 1");
  await Promise.all([closed, gets("a v=1 1")]);
});

test("max_connections turns the next client away", async () => {
  const { port, gets, says } = await listen(TCP, "max_connections = 1");
  const first = await openSocket(port);
  await (
    await openSocket(port)
  ).closed;
  first.socket.write("a v=1 1\n");
  await Promise.all([gets("a v=1 1"), says(/limit of 1 is reached/)]);
});

test.each([TCP, UDP])("allowed_sources decides who may send to %s", async (address) => {
  const open = await listen(address, 'allowed_sources = ["::1", "127.0.0.1"]');
  const shut = await listen(address, 'allowed_sources = ["127.0.0.2"]');
  for (const { port } of [open, shut]) {
    if (address === UDP) await sendDatagrams(port, "a v=1 1");
    else (await openSocket(port)).socket.end("a v=1 1");
  }
  await Promise.all([open.gets("a v=1 1"), shut.says(/not in allowed_sources/)]);
  expect(shut.lines()).toEqual([]);
});

test("a full buffer holds a stream back, and a stop reads what is on its way", async () => {
  const { port, agent, metrics, stop } = await listen(TCP);
  agent.runtime.flow.report(agent, true);
  (await openSocket(port)).socket.write("measurement v=1 1\n".repeat(20_000));
  await eventually(() => expect(metrics.length).toBeGreaterThan(0));
  await delay(100);
  expect(metrics.length).toBeLessThan(10_000);
  await stop();
  expect(metrics).toHaveLength(20_000);
});

test("takes only clients with a trusted certificate", async () => {
  const { ca, server, client, stranger } = certificates();
  const { port, gets } = await listen(
    TCP,
    `tls_cert = "${server.cert}"\ntls_key = "${server.key}"\ntls_allowed_cacerts = ["${ca.cert}"]`,
  );
  for (const [name, { pem }] of Object.entries({ stranger, client })) {
    const socket = connect({ host: "127.0.0.1", port, ca: ca.pem.cert, ...pem }).on("error", () => {});
    await new Promise((resolve) => socket.end(`${name} v=1 1\n`).resume().on("close", resolve));
  }
  await gets("client v=1 1");
});

test("a Unix socket replaces a stale file, gets its mode and is removed", async () => {
  const path = `${tempFolder({ s: "" })}/s`;
  const { gets, stop } = await listen(`unix://${path}`, 'socket_mode = "640"\nsplitting_strategy = "null"');
  expect(statSync(path).mode & 0o777).toBe(0o640);
  (await openSocket(path)).socket.write("a v=1 1\0");
  await gets("a v=1 1");
  await stop();
  expect(existsSync(path)).toBe(false);
});

test("a file with contents is never replaced by a socket", async () => {
  const path = `${tempFolder({ notes: "keep" })}/notes`;
  await expect(listen(`unix://${path}`)).rejects.toThrow(/is not a socket/);
  expect(readFileSync(path, "utf8")).toBe("keep");
});

test("a datagram that is damaged or inflates too far costs only itself", async () => {
  const { port, gets, says } = await listen(UDP, 'content_encoding = "zlib"\nmax_decompression_size = 100');
  await sendDatagrams(port, "plain", deflateSync("m v=1 1\n".repeat(20)), deflateSync("a v=1 1\nbad\nb v=2 2"));
  await Promise.all([gets("a v=1 1", "b v=2 2"), says(/not valid zlib/), says(/larger than 100 bytes/)]);
});

test.each([
  ["unixgram:///tmp/s", "", /no unixgram sockets/],
  [TCP, 'content_encoding = "zstd"', /is for udp/],
  [TCP, 'allowed_sources = ["10.0.0.0/8"]', /not an IP address/],
  [TCP, 'socket_mode = "rw"', /octal/],
  ["unix:///tmp/s", 'allowed_sources = ["::1"]', /no IP address/],
])("refuses %s with %s", async (address, toml, message) => {
  await expect(listen(address, toml)).rejects.toThrow(message);
});
