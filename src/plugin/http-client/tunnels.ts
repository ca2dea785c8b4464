import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { isIPv4, type Socket } from "node:net";
import type { Address } from "../../client/transport/dial.js";
import type { HttpHeaders } from "../../client/transport/http.js";
import { hostAndPort } from "../socket/address.js";

const SOCKS = { version: 5, noAuth: 0, passwordAuth: 2, connect: 1, ipv4: 1, domain: 3, ipv6: 4 } as const;
const SOCKS_FAILURES = [
  "general failure",
  "not allowed",
  "network unreachable",
  "host unreachable",
  "connection refused",
  "time to live expired",
  "command not supported",
  "address type not supported",
];

/** Asks an HTTP proxy, on an open connection to it, for a tunnel to the server. */
export async function tunnelWithConnect(
  socket: Socket,
  server: Address,
  headers: HttpHeaders,
  signal: AbortSignal,
): Promise<void> {
  const authority = hostAndPort(server.host, server.port);
  const outgoing = request({
    method: "CONNECT",
    path: authority,
    headers: { host: authority, connection: "keep-alive", ...headers },
    createConnection: () => socket,
  });
  outgoing.on("error", () => {}).end();
  const [{ statusCode = 0, statusMessage }] = (await once(outgoing, "connect", { signal })) as [IncomingMessage];
  if (statusCode < 200 || statusCode >= 300) throw new Error(`it refused the tunnel: ${statusCode} ${statusMessage}`);
}

/** The same for a SOCKS5 proxy (RFC 1928 and 1929), which also resolves the server's name. */
export async function tunnelWithSocks(
  socket: Socket,
  { host, port }: Address,
  { username, password }: { username: string; password: string },
  signal: AbortSignal,
): Promise<void> {
  const ask = (message: number[], replyLength: number): Promise<Buffer> => {
    socket.write(Buffer.from(message));
    return readExactly(socket, replyLength, signal);
  };
  const methods = username === "" ? [SOCKS.noAuth] : [SOCKS.noAuth, SOCKS.passwordAuth];
  const [version, method] = await ask([SOCKS.version, methods.length, ...methods], 2);
  if (version !== SOCKS.version) throw new Error("it does not speak SOCKS5");
  if (method === SOCKS.passwordAuth) {
    const [, status] = await ask([1, ...counted(username), ...counted(password)], 2);
    if (status !== 0) throw new Error("it refused the user name or password");
  } else if (method !== SOCKS.noAuth) throw new Error("it wants authentication that was not offered");

  const destination = isIPv4(host) ? [SOCKS.ipv4, ...host.split(".").map(Number)] : [SOCKS.domain, ...counted(host)];
  const [, status = 0, , type, first = 0] = await ask(
    [SOCKS.version, SOCKS.connect, 0, ...destination, port >> 8, port & 0xff],
    5,
  );
  if (status !== 0) throw new Error(`it refused the tunnel: ${SOCKS_FAILURES[status - 1] ?? `code ${status}`}`);
  // The rest of the address that the proxy bound, and its port.
  await readExactly(socket, (type === SOCKS.ipv4 ? 3 : type === SOCKS.ipv6 ? 15 : first) + 2, signal);
}

function counted(text: string): number[] {
  const bytes = Buffer.from(text);
  if (bytes.length > 255) throw new Error("SOCKS5 takes names and passwords of up to 255 bytes");
  return [bytes.length, ...bytes];
}

function readExactly(socket: Socket, length: number, signal: AbortSignal): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const finish = (bytes?: Buffer): void => {
      socket.off("readable", read).off("close", fail);
      signal.removeEventListener("abort", fail);
      if (bytes?.length === length) resolve(bytes);
      else reject(new Error("it closed the connection"));
    };
    const fail = (): void => finish();
    const read = (): void => {
      const bytes = socket.read(length) as Buffer | null;
      if (bytes !== null) finish(bytes);
    };
    socket.on("readable", read).on("close", fail);
    signal.addEventListener("abort", fail);
    if (socket.destroyed || signal.aborted) fail();
  });
}
