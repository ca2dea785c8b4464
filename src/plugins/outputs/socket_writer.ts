import { ByteWriter } from "../../line-protocol/byte-writer.js";
import type { Metric } from "../../metric/metric.js";
import { type Codec, loadCompressor } from "../../plugin/content-encoding.js";
import type { Output, Rejection, Serializer } from "../../plugin/contracts.js";
import { defineOutput } from "../../plugin/define.js";
import { OptionError } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import { serializeEach } from "../../plugin/serializing.js";
import { parseSocketAddress } from "../../plugin/socket/address.js";
import { DatagramClient } from "../../plugin/socket/datagram-client.js";
import { keepAliveOption } from "../../plugin/socket/options.js";
import { StreamClient } from "../../plugin/socket/stream-client.js";
import { buildClientTls, clientTlsOptions } from "../../plugin/tls.js";

interface Messages {
  readonly messages: Buffer[];
  /** Each message's position in the batch. */
  readonly indexes: number[];
  readonly rejected: Rejection[];
}

async function encodeEach(metrics: readonly Metric[], serializer: Serializer, compress: Codec): Promise<Messages> {
  const out = new ByteWriter();
  const messages: Buffer[] = [];
  const indexes: number[] = [];
  const rejected = await serializeEach(serializer, metrics, out, (index) => {
    if (out.length === 0) return;
    messages.push(compress(out.take()));
    indexes.push(index);
  });
  return { messages, indexes, rejected };
}

function datagramOutput(client: DatagramClient, serializer: Serializer, compress: Codec): Output {
  return {
    start: () => client.start(),
    stop: () => client.stop(),
    async write(metrics) {
      const { messages, indexes, rejected } = await encodeEach(metrics, serializer, compress);
      for (const at of await client.send(messages))
        rejected.push({ index: indexes[at]!, reason: `its ${messages[at]!.length} bytes do not fit a datagram` });
      return { rejected };
    },
  };
}

function streamOutput(client: StreamClient, serializer: Serializer, compress: Codec, isPerMetric: boolean): Output {
  const out = new ByteWriter();
  async function encode(metrics: readonly Metric[]): Promise<[Buffer, Rejection[]]> {
    if (isPerMetric) {
      const { messages, rejected } = await encodeEach(metrics, serializer, compress);
      return [Buffer.concat(messages), rejected];
    }
    const rejected = await serializeEach(serializer, metrics, out);
    return [compress(out.take()), rejected];
  }
  return {
    start: () => client.start(),
    stop: () => client.stop(),
    async write(metrics, signal) {
      const [bytes, rejected] = await encode(metrics);
      if (rejected.length < metrics.length) await client.send(bytes, metrics.length - rejected.length, signal);
      return { rejected };
    },
  };
}

export default defineOutput({
  description: "Writes metrics to a TCP, UDP or Unix socket.",
  options: {
    address: option
      .string(
        "Where to write: `tcp://host:port` or `udp://host:port` (also tcp4, tcp6, udp4, udp6), or `unix:///path`.",
      )
      .required("tcp://127.0.0.1:8094")
      .map((text) => parseSocketAddress(text)),
    keep_alive_period: keepAliveOption,
    content_encoding: option.choice("How to compress the data.", ["identity", "gzip", "zlib", "zstd"]),
    ...clientTlsOptions,
    data_format: option.serializer(),
  },
  reachesOutside: true,
  notes: `Over UDP each metric is one datagram, and one that does not fit is rejected. A refusal from the host keeps the
batch for a retry; other losses cannot be seen.

A stream acknowledges nothing. A closed connection is opened again before the next batch, and a batch that fails on
its way is retried whole. If the connection is reset, the batches of the last second (up to 8 MiB) are sent once more,
so the receiver may see them twice. Whatever else may be lost is logged. Connecting can take 10 seconds, a batch 60.
A server that shuts only its sending side counts as having closed the connection.

For QuestDB, use \`address = "tcp://host:9009"\` and leave \`influx_uint_support\` off. It hangs up on a line that it
refuses. That is logged here, and a batch that it cuts off is retried, so its earlier lines can repeat.
Its TCP authentication is not supported. This was tested against plain sockets, not QuestDB.`,
  differences: [
    "The schemes unixgram, unixpacket, ip and vsock are refused, because Node.js has no such sockets.",
    "A connection that the server closed between batches loses nothing. Telegraf loses the next metric it writes.",
    "On a stream, gzip and zstd compress each batch, not each metric. The decompressed bytes are the same.",
    "A metric that is too large for a datagram is rejected. Telegraf retries its batch for ever.",
  ],
  async create(options, { log }) {
    const { address, data_format: serializer, content_encoding: encoding } = options;
    const tls = buildClientTls(options);
    const compress = await loadCompressor(encoding);
    if (address.transport === "udp") {
      if (tls !== undefined) throw new OptionError("address", "TLS needs a tcp or unix address");
      return datagramOutput(new DatagramClient(address, log), serializer, compress);
    }
    const client = new StreamClient({ address, tls, keepAlive: options.keep_alive_period }, log);
    // Unlike gzip and zstd, zlib messages do not join into one stream, so a receiver reads them one by one.
    return streamOutput(client, serializer, compress, encoding === "zlib");
  },
});
