import { createSocket } from "node:dgram";
import dns from "node:dns";
import { once } from "node:events";
import { onTestFinished } from "vitest";

/**
 * A DNS server on loopback that knows these PTR records, and is this process's name server until the
 * test ends. While `isPaused`, its answers pile up in `held`.
 */
export async function startPointerDns(records: Record<string, string>) {
  const socket = createSocket("udp4");
  const server = { questions: [] as string[], held: [] as (() => void)[], isPaused: false };
  socket.on("message", (query, { port, address }) => {
    const labels: string[] = [];
    let end = 12;
    for (; query[end]! > 0; end += query[end]! + 1)
      labels.push(query.toString("latin1", end + 1, end + 1 + query[end]!));
    const question = labels.join(".").toLowerCase();
    const name = records[question];
    const data = `${name}.`.split(".").flatMap((label) => [label.length, ...Buffer.from(label)]);
    const header = [0x85, name === undefined ? 0x83 : 0x80, 0, 1, 0, name === undefined ? 0 : 1, 0, 0, 0, 0];
    const answer = name === undefined ? [] : [0xc0, 12, 0, 12, 0, 1, 0, 0, 0, 0, 0, data.length, ...data];
    const reply = Buffer.from([...query.subarray(0, 2), ...header, ...query.subarray(12, end + 5), ...answer]);
    server.questions.push(question);
    if (server.isPaused) server.held.push(() => socket.send(reply, port, address));
    else socket.send(reply, port, address);
  });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  const earlier = dns.getServers();
  dns.setServers([`127.0.0.1:${socket.address().port}`]);
  onTestFinished(() => {
    dns.setServers(earlier);
    socket.close();
  });
  return server;
}
