import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { chmod, lstat, unlink } from "node:fs/promises";
import { type AddressInfo, isIP, type Server } from "node:net";
import { type InternetAddress, scopedHost, type SocketAddress } from "./address.js";

/** Connections that one server holds at once, unless its config says otherwise. */
export const MAX_CONNECTIONS = 10_000;

/** As in Go, a name with addresses of both families means the IPv4 one. */
export async function resolveHost(address: InternetAddress): Promise<string> {
  if (isIP(address.host) !== 0) return scopedHost(address);
  const found = await lookup(address.host, { family: address.family, all: true });
  return (found.find(({ family }) => family === 4) ?? found[0]!).address;
}

async function removeStaleSocket(path: string): Promise<void> {
  const stats = await lstat(path).catch(() => undefined);
  if (stats === undefined) return;
  if (!stats.isSocket() && !(stats.isFile() && stats.size === 0)) throw new Error(`${path} exists and is not a socket`);
  await unlink(path);
}

async function bindUnix(server: Server, path: string, mode: number | undefined): Promise<void> {
  const isFile = !path.startsWith("\0");
  if (isFile) await removeStaleSocket(path);
  await once(server.listen({ path }), "listening");
  try {
    if (isFile && mode !== undefined) await chmod(path, mode);
  } catch (error) {
    server.close();
    throw error;
  }
}

/** Makes the server listen, and gives the address that it got. `mode` is for a Unix socket's file. */
export async function bind(server: Server, address: SocketAddress, mode?: number): Promise<SocketAddress> {
  if (address.transport === "unix") {
    await bindUnix(server, address.path, mode);
    return address;
  }
  const everywhere = { 0: undefined, 4: "0.0.0.0", 6: "::" }[address.family];
  const host = address.host === "" ? everywhere : await resolveHost(address);
  await once(server.listen({ host, port: address.port, ipv6Only: address.family === 6, backlog: 4096 }), "listening");
  const bound = server.address() as AddressInfo;
  return { ...address, host: bound.address, port: bound.port };
}
