import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { connect, isIP, type Socket } from "node:net";
import type { ConnectionOptions } from "node:tls";

/** A host and port, or a Unix socket. The host is still what a TLS certificate must name. */
export interface Address {
  readonly host: string;
  readonly port: number;
  readonly socketPath?: string | undefined;
}

export interface DialOptions {
  readonly tls?: ConnectionOptions | undefined;
  readonly localAddress?: string | undefined;
  readonly localPort?: number | undefined;
}

const KEEP_ALIVE_PROBE_MILLIS = 15_000;

export function addressOf(url: URL, defaultPort = url.protocol === "https:" ? 443 : 80): Address {
  return { host: url.hostname.replace(/^\[|\]$/g, ""), port: url.port === "" ? defaultPort : Number(url.port) };
}

export async function dial(address: Address, options: DialOptions, signal: AbortSignal): Promise<Socket> {
  const { host, port, socketPath } = address;
  if (socketPath !== undefined) return whenReady(connect(socketPath), "connect", signal);
  const local =
    options.localAddress === undefined ? undefined : await lookup(options.localAddress, { verbatim: false });
  const socket = connect({
    host,
    port,
    localAddress: local?.address,
    localPort: options.localPort,
    family: local?.family,
  });
  return whenReady(socket.setNoDelay().setKeepAlive(true, KEEP_ALIVE_PROBE_MILLIS), "connect", signal);
}

/** Starts TLS on an open connection. */
export async function secure(socket: Socket, host: string, options: DialOptions, signal: AbortSignal): Promise<Socket> {
  // Loaded late, because it brings in node:crypto, which plain connections never need.
  const tls = await import("node:tls");
  const servername = options.tls?.servername ?? (isIP(host) === 0 ? host : undefined);
  try {
    return await whenReady(tls.connect({ ...options.tls, socket, host, servername }), "secureConnect", signal);
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

async function whenReady(socket: Socket, event: string, signal: AbortSignal): Promise<Socket> {
  // An error between two owners must not end the process. The next owner finds the socket closed.
  socket.on("error", () => {});
  try {
    await once(socket, event, { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    throw signal.aborted ? signal.reason : error;
  }
}
