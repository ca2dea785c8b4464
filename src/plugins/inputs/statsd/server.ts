import { Duration } from "../../../languages/duration.js";
import { NEWLINE, RETURN } from "../../../line-protocol/syntax.js";
import type { InputContext } from "../../../plugin/contracts.js";
import { checkOption, OptionError, ParseError } from "../../../plugin/errors.js";
import { parseSocketAddress } from "../../../plugin/socket/address.js";
import type { Connection } from "../../../plugin/socket/connection.js";
import { DatagramServer } from "../../../plugin/socket/datagram-server.js";
import { DelimiterFramer } from "../../../plugin/socket/framing.js";
import type { SocketServerOptions } from "../../../plugin/socket/options.js";
import { StreamServer } from "../../../plugin/socket/stream-server.js";
import type { StatGroup } from "../../../plugin/stats.js";
import type { StatsdOptions } from "./options.js";

const LINES = { delimiter: Buffer.of(NEWLINE), trim: RETURN, maxBytes: 64 * 1024 };
const USUAL_KEEP_ALIVE = new Duration(15_000_000_000n);
const STAT_FIELDS = [
  "tcp_current_connections",
  "tcp_total_connections",
  "tcp_packets_received",
  "tcp_bytes_received",
  "udp_packets_received",
  "udp_packets_dropped",
  "udp_bytes_received",
  "parse_time_ns",
  "pending_messages",
  "max_pending_messages",
];

type MessageHandler = (message: Buffer, peer: string) => void;

/** Listens on UDP or TCP, and keeps the figures of `internal_statsd`. */
export function statsdServer(
  options: StatsdOptions,
  context: InputContext,
  onMessage: MessageHandler,
): StreamServer | DatagramServer {
  const address = checkOption("service_address", () =>
    parseSocketAddress(`${options.protocol}://${options.service_address || ":0"}`),
  );
  const transport = address.transport === "udp" ? "udp" : "tcp";
  const stats = registerStats(options, context);
  const [packets, bytes] = [
    stats.counter(`${transport}_packets_received`),
    stats.counter(`${transport}_bytes_received`),
  ];
  const parseTime = stats.counter("parse_time_ns");
  const receive: MessageHandler = (message, peer) => {
    // Asking the time costs as much as a short line, so only some messages are timed.
    const started = packets.value++ % 64 === 0 ? performance.now() : undefined;
    bytes.value += message.length;
    onMessage(message, peer);
    if (started !== undefined) parseTime.value = (performance.now() - started) * 1e6;
  };
  if (address.transport === "udp") return new DatagramServer(address, socketOptions(options), context, receive);
  if (options.max_tcp_connections === 0) throw new OptionError("max_tcp_connections", "0 would let no client in");
  const [current, total] = [stats.counter("tcp_current_connections"), stats.counter("tcp_total_connections")];
  return new StreamServer(address, socketOptions(options), context, (connection) => {
    current.value++;
    total.value++;
    return readLines(connection, context, receive).finally(() => current.value--);
  });
}

function registerStats(options: StatsdOptions, context: InputContext): StatGroup {
  const stats = context.stats.group("statsd", { address: options.service_address });
  for (const field of STAT_FIELDS) stats.counter(field);
  stats.counter("tcp_max_connections").value = options.max_tcp_connections;
  return stats;
}

async function readLines(connection: Connection, context: InputContext, receive: MessageHandler): Promise<void> {
  const { peer } = connection;
  const error = (problem: ParseError): void => context.refuse(problem, peer);
  const framer = new DelimiterFramer(LINES, { message: (line) => receive(line, peer), error });
  for await (const chunk of connection.chunks()) {
    framer.write(chunk);
    await context.ready();
  }
  if (!connection.wasCut) framer.end();
  else if (framer.pendingBytes > 0) error(new ParseError("the connection broke in the middle of a line"));
}

/** StatsD names its few socket options in its own way, and has no TLS. */
function socketOptions(options: StatsdOptions): SocketServerOptions {
  return {
    max_connections: options.max_tcp_connections,
    read_timeout: options.read_timeout,
    read_buffer_size: options.read_buffer_size,
    keep_alive_period: options.tcp_keep_alive ? options.tcp_keep_alive_period : USUAL_KEEP_ALIVE,
    allowed_sources: undefined,
    socket_mode: undefined,
    content_encoding: "identity",
    max_decompression_size: 0,
    multicast_source: "",
    max_parallel_parsers: undefined,
    tls_cert: "",
    tls_key: "",
    tls_key_pwd: "",
    tls_allowed_cacerts: [],
    tls_allowed_dns_names: [],
    tls_min_version: "TLSv1.2",
    tls_max_version: "TLSv1.3",
    tls_cipher_suites: [],
  };
}
