import { type Endpoint, isSocket, parseUrl } from "../endpoint.js";
import type { WriteOptions } from "../options.js";
import { TimePrinter } from "../points/time.js";
import { deliver } from "../servers/deliver.js";
import type { Precision } from "../servers/dialect.js";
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

export interface Settings extends Omit<WriteOptions, "url"> {
  readonly url: URL;
  readonly precision: Precision;
}

/** A write's own options over the client's. A socket chosen for one write leaves the client's database behind. */
export function settingsFor({ url: clientUrl, options }: Endpoint, own: WriteOptions): Settings {
  const url = own.url === undefined ? clientUrl : parseUrl(own.url);
  const inherited: WriteOptions = own.url !== undefined && isSocket(url) ? {} : options;
  return {
    url,
    database: own.database ?? inherited.database,
    retentionPolicy: own.retentionPolicy ?? inherited.retentionPolicy,
    consistency: own.consistency ?? inherited.consistency,
    precision: own.precision ?? options.precision ?? "ns",
  };
}

/** Throws for a setting that the server or transport does not have. */
export function createDestination(endpoint: Endpoint, settings: Settings): Destination {
  return isSocket(settings.url) ? socketDestination(endpoint, settings) : httpDestination(endpoint, settings);
}

function httpDestination(endpoint: Endpoint, settings: Settings): Destination {
  const { options, dialect, http } = endpoint;
  const { url, database, precision } = settings;
  if (!database && dialect.name.startsWith("influxdb"))
    throw new TypeError(`a write to ${dialect.name} needs the option "database"`);
  // A server without minutes and hours gets them counted in seconds.
  const countedIn = dialect.precisions[precision] === undefined ? "s" : precision;
  const target = writeUrl(dialect, url, { ...settings, organization: options.organization, precision: countedIn });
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
function socketDestination({ options, timeoutMillis }: Endpoint, settings: Settings): Destination {
  const { url, precision } = settings;
  const unsendable = (["database", "retentionPolicy", "consistency"] as const).find(
    (key) => settings[key] !== undefined,
  );
  if (unsendable !== undefined)
    throw new RangeError(`"${unsendable}" cannot be sent over ${url.protocol}//; the server's own settings decide it`);
  const address = addressOf(url, options.server === "questdb" ? QUESTDB_PORT : INFLUXDB_UDP_PORT);
  const isUdp = url.protocol === "udp:";
  const transport = isUdp
    ? new UdpTransport(address, { packetBytes: options.udpPacketBytes })
    : new TcpTransport(address, { tls: options.tls, timeoutMillis });
  return {
    database: undefined,
    isUdp,
    time: new TimePrinter(precision, "ns"),
    deliver: (batch) => transport.deliver(batch),
    close: () => transport.close(),
  };
}
