import type { Server, Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import type { Logger } from "../context.js";
import { describeError } from "../errors.js";
import { refusePeer, type ServerTls } from "../tls.js";
import { hostAndPort, plainIp } from "./address.js";

export function describePeer({ remoteAddress, remotePort = 0 }: Socket): string {
  return remoteAddress === undefined ? "a local client" : hostAndPort(plainIp(remoteAddress), remotePort);
}

/** Caps a server's connections, and keeps the set of open ones, unfinished TLS handshakes included. */
export function trackConnections(server: Server, limit: number, log: Logger): ReadonlySet<Socket> {
  const open = new Set<Socket>();
  let isFull = false;
  server.maxConnections = limit;
  server.on("drop", () => {
    if (!isFull) log.error(`Turning connections away: the limit of ${limit} is reached`);
    isFull = true;
  });
  server.on("connection", (socket: Socket) => {
    isFull = false;
    open.add(socket);
    socket.once("close", () => open.delete(socket));
  });
  server.once("listening", () => server.on("error", (error) => log.error(describeError(error))));
  server.on("tlsClientError", (error: Error, socket: Socket) => {
    const reason = "reason" in error ? String(error.reason) : error.message;
    // A port check that hangs up at once is no news.
    log[reason === "socket hang up" ? "debug" : "warn"](`TLS handshake with ${describePeer(socket)} failed: ${reason}`);
    socket.destroy();
  });
  return open;
}

/** Closes the connection unless the client's certificate bears an allowed name. */
export function admitPeer(tls: ServerTls, socket: TLSSocket, log: Logger): boolean {
  const reason = refusePeer(tls, socket);
  if (reason === undefined) return true;
  log.warn(`Turning ${describePeer(socket)} away: ${reason}`);
  socket.destroy();
  return false;
}
