import { once } from "node:events";
import { connect, isIP, type Socket } from "node:net";
import type { ClientTls } from "../tls.js";
import { describeAddress, scopedHost, type SocketAddress } from "./address.js";

const CONNECT_MILLIS = 10_000;

async function open(address: SocketAddress, tls: ClientTls | undefined): Promise<Socket> {
  const target =
    address.transport === "unix"
      ? { path: address.path }
      : { host: scopedHost(address) || "localhost", port: address.port, family: address.family };
  if (tls === undefined) return connect(target);
  const servername = target.host !== undefined && isIP(target.host) === 0 ? { servername: target.host } : {};
  return (await import("node:tls")).connect({ ...target, ...servername, ...tls });
}

/** Opens a stream, and finishes the TLS handshake if there is one. The caller must listen for errors at once. */
export async function dial(address: SocketAddress, tls: ClientTls | undefined, signal?: AbortSignal): Promise<Socket> {
  const socket = await open(address, tls);
  const timer = setTimeout(() => socket.destroy(new Error(`no answer in ${CONNECT_MILLIS / 1000}s`)), CONNECT_MILLIS);
  try {
    await once(socket, tls === undefined ? "connect" : "secureConnect", { signal });
    return socket;
  } catch (cause) {
    socket.destroy();
    throw new Error(`could not connect to ${describeAddress(address)}`, { cause });
  } finally {
    clearTimeout(timer);
  }
}
