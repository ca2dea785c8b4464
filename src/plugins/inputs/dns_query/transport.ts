import { secure } from "../../../client/transport/dial.js";
import { askDatagram, connectDatagrams, dialStream, readUntil, type Target } from "../../shared/probes/exchange.js";

export const NETWORKS = ["udp", "udp4", "udp6", "tcp", "tcp4", "tcp6", "tcp-tls", "tcp4-tls", "tcp6-tls"] as const;

export interface Reply {
  readonly message: Buffer;
  /** From sending to receiving, without the time to connect. */
  readonly millis: number;
}

const LENGTH_BYTES = 2;

export function exchange(
  network: (typeof NETWORKS)[number],
  server: Omit<Target, "family">,
  query: Buffer,
  signal: AbortSignal,
): Promise<Reply> {
  const target: Target = { ...server, family: network.includes("4") ? 4 : network.includes("6") ? 6 : 0 };
  return network.startsWith("udp")
    ? overUdp(target, query, signal)
    : overTcp(target, network.endsWith("tls"), query, signal);
}

function answers(query: Buffer, message: Buffer): boolean {
  return message[0] === query[0] && message[1] === query[1];
}

async function overUdp(target: Target, query: Buffer, signal: AbortSignal): Promise<Reply> {
  const socket = await connectDatagrams(target, signal);
  try {
    const started = performance.now();
    const message = await askDatagram(socket, query, signal, (each) => answers(query, each));
    return { message, millis: performance.now() - started };
  } finally {
    socket.close();
  }
}

function isWhole(frame: Buffer): boolean {
  return frame.length >= LENGTH_BYTES && frame.length >= LENGTH_BYTES + frame.readUInt16BE(0);
}

async function overTcp(target: Target, usesTls: boolean, query: Buffer, signal: AbortSignal): Promise<Reply> {
  let socket = await dialStream(target, signal);
  try {
    if (usesTls) socket = await secure(socket, target.host, {}, signal);
    const started = performance.now();
    socket.write(Buffer.concat([Buffer.of(query.length >> 8, query.length & 0xff), query]));
    const frame = await readUntil(socket, signal, isWhole);
    if (!isWhole(frame)) throw new Error("the server closed the connection before it had answered");
    const message = frame.subarray(LENGTH_BYTES, LENGTH_BYTES + frame.readUInt16BE(0));
    if (!answers(query, message)) throw new Error("the answer is for another query");
    return { message, millis: performance.now() - started };
  } finally {
    socket.destroy();
  }
}
