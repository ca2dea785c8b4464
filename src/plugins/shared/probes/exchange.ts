import { createSocket, type Socket as DatagramSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { connect, type Socket } from "node:net";

export interface Target {
  readonly host: string;
  readonly port: number;
  readonly family: 0 | 4 | 6;
}

/** A TCP connection. The caller destroys it. */
export async function dialStream({ host, port, family }: Target, signal: AbortSignal): Promise<Socket> {
  const socket = connect({ host, port, family, noDelay: true }).on("error", () => {});
  try {
    await once(socket, "connect", { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

/** A UDP socket that hears only from the target. The caller closes it. */
export async function connectDatagrams({ host, port, family }: Target, signal: AbortSignal): Promise<DatagramSocket> {
  const found = await lookup(host, { family, verbatim: false });
  const socket = createSocket(found.family === 6 ? "udp6" : "udp4").on("error", () => {});
  try {
    socket.connect(port, found.address);
    await once(socket, "connect", { signal });
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

/** Sends one datagram, and waits for one that `isAnswer` accepts. A refusal by the peer's system rejects. */
export function askDatagram(
  socket: DatagramSocket,
  question: Buffer,
  signal: AbortSignal,
  isAnswer: (message: Buffer) => boolean = () => true,
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    signal.addEventListener("abort", () => reject(signal.reason as Error));
    socket.on("error", reject).on("message", (message) => isAnswer(message) && resolve(message));
    socket.send(question, (error) => error !== null && reject(error));
  });
}

/**
 * Collects bytes until `isEnough` or the end of the stream, and leaves the socket open. With `keepsPartial`,
 * a failure or an abort also gives what has come so far.
 */
export function readUntil(
  socket: Socket,
  signal: AbortSignal,
  isEnough: (received: Buffer) => boolean,
  { keepsPartial = false } = {},
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    let received: Buffer = Buffer.alloc(0);
    const finish = (): void => {
      socket.pause().off("data", collect).off("close", finish);
      signal.removeEventListener("abort", finish);
      const failure = signal.aborted ? (signal.reason as Error) : socket.errored;
      if (failure === null || keepsPartial) resolve(received);
      else reject(failure);
    };
    const collect = (chunk: Buffer): void => {
      if (isEnough((received = Buffer.concat([received, chunk])))) finish();
    };
    if (socket.destroyed || signal.aborted) return finish();
    signal.addEventListener("abort", finish);
    socket.on("data", collect).on("close", finish).resume();
  });
}
