import { type Endpoint, parseUrl } from "../endpoint.js";
import type { WriteOptions } from "../options.js";
import { TimePrinter } from "../points/time.js";
import { deliver } from "../servers/deliver.js";
import { writeUrl } from "../servers/write-request.js";
import type { EncodedBatch } from "../transport/batch.js";
import type { Delivery } from "../transport/delivery.js";
import { addressOf } from "../transport/dial.js";
import { TcpTransport } from "../transport/tcp.js";
import { UdpTransport } from "../transport/udp.js";

/** One URL, database, policy, consistency and precision: all that the points of a batch share. */
export interface Destination {
  readonly database: string | undefined;
  readonly isUdp: boolean;
  readonly time: TimePrinter;
  deliver(batch: EncodedBatch): Promise<Delivery>;
  close(): void;
}

const QUESTDB_PORT = 9009;
const INFLUXDB_UDP_PORT = 8089;

/** `own` overrides the client's options. Throws for a setting that the server or transport does not have. */
export function createDestination(endpoint: Endpoint, own: WriteOptions): Destination {
  const { options, dialect, http } = endpoint;
  const url = own.url === undefined ? endpoint.url : parseUrl(own.url);
  const precision = own.precision ?? options.precision ?? "ns";
  if (url.protocol === "tcp:" || url.protocol === "udp:") {
    const given = own.url === undefined ? { ...options, ...own } : own;
    const unsendable = (["database", "retentionPolicy", "consistency"] as const).find(
      (key) => given[key] !== undefined,
    );
    if (unsendable !== undefined)
      throw new RangeError(
        `"${unsendable}" cannot be sent over ${url.protocol}//; the server's own settings decide it`,
      );
    return socketDestination(url, endpoint, new TimePrinter(precision, "ns"));
  }

  const {
    database = options.database,
    retentionPolicy = options.retentionPolicy,
    consistency = options.consistency,
  } = own;
  if (!database && dialect.name.startsWith("influxdb"))
    throw new TypeError(`a write to ${dialect.name} needs the option "database"`);
  // A server without minutes and hours gets them counted in seconds.
  const countedIn = dialect.precisions[precision] === undefined ? "s" : precision;
  const target = writeUrl(dialect, url, {
    organization: options.organization,
    database,
    retentionPolicy,
    consistency,
    precision: countedIn,
  });
  const write = { dialect, http, url: target, headers: endpoint.headersFor(url), gzip: options.gzip };
  return {
    database,
    isUdp: false,
    time: new TimePrinter(precision, countedIn),
    deliver: (batch) => deliver(batch, write),
    close() {},
  };
}

/** A socket has no way to name a precision, so times go in nanoseconds. */
function socketDestination(url: URL, { options, timeoutMillis }: Endpoint, time: TimePrinter): Destination {
  const address = addressOf(url, options.server === "questdb" ? QUESTDB_PORT : INFLUXDB_UDP_PORT);
  const isUdp = url.protocol === "udp:";
  const transport = isUdp
    ? new UdpTransport(address, { packetBytes: options.udpPacketBytes })
    : new TcpTransport(address, { tls: options.tls, timeoutMillis });
  return {
    database: undefined,
    isUdp,
    time,
    deliver: (batch) => transport.deliver(batch),
    close: () => transport.close(),
  };
}
