import type { Metric } from "../../metric/metric.js";
import type { InputContext, Parser } from "../../plugin/contracts.js";
import { defineInput } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { type ParsedMessage, parseMessage, refuseErrors } from "../../plugin/reading.js";
import { parseSocketAddress } from "../../plugin/socket/address.js";
import { messageServer } from "../../plugin/socket/message-server.js";
import { socketServerOptions } from "../../plugin/socket/options.js";
import { buildFraming, splittingOptions } from "../../plugin/socket/splitting.js";

/** Parses the messages in order. A message that fails costs only itself. */
async function ingest(messages: Buffer[], source: string, parser: Parser, context: InputContext): Promise<void> {
  const metrics: Metric[] = [];
  const parseOptions = { source };
  for (const message of messages) {
    try {
      const result = parseMessage(context, parser, message, parseOptions);
      const parsed: ParsedMessage = result instanceof Promise ? await result : result;
      for (const metric of parsed.metrics) metrics.push(metric);
      if (parsed.errors.length > 0) refuseErrors(context, parsed, source, message);
    } catch (cause) {
      context.error(new Error(`Lost a message from ${source}`, { cause }));
    }
  }
  if (metrics.length > 0) context.addAll(metrics);
}

export default defineInput({
  description: "Listens on a TCP, UDP or Unix socket, and parses each message.",
  options: {
    service_address: option
      .string(
        "Where to listen: `tcp://host:port` or `udp://host:port` (also tcp4, tcp6, udp4, udp6), or `unix:///path`.",
      )
      .required("tcp://127.0.0.1:8094")
      .map((text) => parseSocketAddress(text)),
    ...socketServerOptions,
    ...splittingOptions,
    data_format: option.parser(),
  },
  isService: true,
  reachesOutside: true,
  notes: `A stream is not read while an output's buffer is full, which makes the sender wait. A multicast address joins
its group; \`udp://239.0.0.1%eth0:8094\` names the interface. Multicast has no tests.
When the plugin stops, open streams get 2 seconds to
deliver what is on its way. A TLS handshake can take 10 seconds, and 1,000 datagrams can await a slow parser.`,
  differences: [
    "The schemes unixgram, unixpacket, ip and vsock are refused, because Node.js has no such sockets.",
    "A message can be 16 MiB long, and a longer one that ends in a delimiter costs only itself. Telegraf closes the connection at 64 KiB.",
    "`read_buffer_size` does not change the system's buffer for a stream.",
    "`max_connections = 0` means 10,000. In Telegraf it means no limit.",
    "Half a message at the end of a broken connection is reported. Telegraf parses it, which can cut a number short.",
    "TLS options with a UDP address are refused. Telegraf ignores them.",
    "A file with contents at the path of a Unix socket is an error. Telegraf deletes it.",
  ],
  create: (options, context) =>
    messageServer(
      {
        address: options.service_address,
        options,
        framing: (maxBytes) => buildFraming(options, maxBytes),
        onMessages: (messages, peer) => ingest(messages, peer, options.data_format, context),
      },
      context,
    ),
});
