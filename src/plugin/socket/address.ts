import { readFileSync } from "node:fs";

export interface InternetAddress {
  readonly transport: "tcp" | "udp";
  /** 0 for either. */
  readonly family: 0 | 4 | 6;
  /** Empty for every interface, or for this host when connecting. */
  readonly host: string;
  readonly port: number;
  /** The network interface after a `%`, or empty. */
  readonly zone: string;
}

export interface UnixAddress {
  readonly transport: "unix";
  readonly path: string;
}

export type SocketAddress = InternetAddress | UnixAddress;

const BEYOND_NODE = /^(unixgram|unixpacket|vsock|ip[46]?)$/;
const HOST_AND_PORT = /^(?:\[([^\]]*)\]|([^:[\]/]*)):([\w-]*)(?:\/.*)?$/;
const ZONE = /%([\w.-]+)/;
/** The size of `sun_path`. Node cuts a longer path short without a word. */
const MAX_PATH_BYTES = process.platform === "linux" ? 107 : 103;

function servicePort(name: string, transport: string): number {
  if (name === "http") return 80;
  if (name === "https") return 443;
  let services = "";
  try {
    services = readFileSync("/etc/services", "latin1");
  } catch {
    // Without the file, no name is known.
  }
  for (const line of services.split("\n")) {
    const [official, number = "", ...aliases] = line.replace(/#.*/, "").split(/\s+/);
    if (number.endsWith(`/${transport}`) && (official === name || aliases.includes(name))) return parseInt(number, 10);
  }
  throw new Error(`"${name}" is neither a port number nor a known service`);
}

function unixAddress(path: string): UnixAddress {
  if (path === "") throw new Error('the socket needs a path, as in "unix:///run/tickwire.sock"');
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) throw new Error(`a socket's path can be ${MAX_PATH_BYTES} bytes long`);
  return { transport: "unix", path: process.platform === "linux" ? path.replace(/^@/, "\0") : path };
}

/** Reads `tcp://host:port`, `udp6://[::1]:port`, `unix:///path` and the like. The scheme may be left out if there is a default. */
export function parseSocketAddress(text: string, defaultScheme?: string): SocketAddress {
  const [, written = defaultScheme, rest = ""] = /^(?:(\w+):\/\/)?(.*)$/s.exec(text)!;
  if (written === undefined) throw new Error('the address needs a scheme, as in "tcp://127.0.0.1:8094"');
  const scheme = written.toLowerCase();
  if (scheme === "unix") return unixAddress(rest);
  if (BEYOND_NODE.test(scheme)) throw new Error(`Node.js has no ${scheme} sockets: use tcp, udp or unix`);
  if (!/^(tcp|udp)[46]?$/.test(scheme)) throw new Error(`unknown protocol "${scheme}": use tcp, udp or unix`);

  const [, bracketed, plain, service] = HOST_AND_PORT.exec(rest.replace(ZONE, "")) ?? [];
  if (service === undefined) throw new Error('the address needs a port, as in "127.0.0.1:8094" or "[::1]:8094"');
  const transport = scheme.startsWith("tcp") ? "tcp" : "udp";
  const port = /^\d*$/.test(service) ? Number(service) : servicePort(service, transport);
  if (port > 65535) throw new Error(`the port ${port} is above 65535`);
  const family = Number(scheme.slice(3)) as 0 | 4 | 6;
  return { transport, family, host: bracketed ?? plain ?? "", port, zone: ZONE.exec(rest)?.[1] ?? "" };
}

/** The host as the system wants it: an IPv6 address carries its zone. */
export function scopedHost({ host, zone }: InternetAddress): string {
  return zone !== "" && host.includes(":") ? `${host}%${zone}` : host;
}

export function hostAndPort(host: string, port: number): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

export function describeAddress(address: SocketAddress): string {
  if (address.transport === "unix") return `unix://${address.path.replace("\0", "@")}`;
  return `${address.transport}://${hostAndPort(address.host, address.port)}`;
}

/** An IPv4 peer of a dual-stack socket, without its `::ffff:`. */
export function plainIp(ip: string): string {
  return ip.startsWith("::ffff:") && ip.includes(".") ? ip.slice(7) : ip;
}
