import { TcpTransport } from "../../client/transport/tcp.js";
import { ByteWriter } from "../../line-protocol/byte-writer.js";
import { defineOutput } from "../../plugin/define.js";
import { describeError } from "../../plugin/errors.js";
import { localAddressOption } from "../../plugin/http-client/options.js";
import * as option from "../../plugin/option.js";
import { parseSocketAddress } from "../../plugin/socket/address.js";
import { buildClientTls, clientTlsOptions } from "../../plugin/tls.js";
import { GRAPHITE_DIFFERENCES, graphiteOptions, graphiteWriter } from "../shared/graphite-serializer/index.js";

const DEFAULT_SERVER = "localhost:2003";

function parseServer(name: string): { name: string; host: string; port: number } {
  const address = parseSocketAddress(name, "tcp");
  if (address.transport !== "tcp") throw new Error('a server is "host:port"; for UDP, use outputs.socket_writer');
  return { name, host: address.host || "localhost", port: address.port };
}

export default defineOutput({
  description: "Writes metrics to Graphite over TCP.",
  options: {
    servers: option
      .strings("Each batch goes to one of these, in turn, and to the next if that fails.", [DEFAULT_SERVER])
      .map((names) => (names.length === 0 ? [DEFAULT_SERVER] : names).map(parseServer)),
    timeout: option.duration("How long a server may take to accept a connection and a batch. 0 is no limit.", "2s"),
    local_address: localAddressOption,
    ...graphiteOptions,
    ...clientTlsOptions,
  },
  reachesOutside: true,
  notes: `Lines are those of the \`graphite\` data format. The protocol acknowledges nothing, so a batch counts as written once
the system has taken it, and one that fails on its way is sent again whole. It was tested against the Graphite port of VictoriaMetrics, not Carbon.`,
  differences: [
    "Servers take turns, and each is connected when it is first needed. Telegraf connects to all, and picks one at random.",
    ...GRAPHITE_DIFFERENCES,
  ],
  create(options, { log }) {
    const settings = { tls: buildClientTls(options), timeoutMillis: options.timeout.millis, ...options.local_address };
    const servers = options.servers.map((each) => ({ name: each.name, transport: new TcpTransport(each, settings) }));
    const append = graphiteWriter(options, log);
    const out = new ByteWriter();
    let turn = 0;
    return {
      async write(metrics, signal) {
        for (const metric of metrics) append(metric, out);
        const bytes = out.take();
        if (bytes.length === 0) return;
        const failures: string[] = [];
        while (failures.length < servers.length) {
          const { name, transport } = servers[turn++ % servers.length]!;
          const { retry } = await transport.deliver({ bytes, ends: [bytes.length] }, signal);
          if (retry === undefined) return failures.forEach((failure) => log.warn(`Skipped ${failure}`));
          failures.push(`${name}: ${describeError(retry.cause)}`);
        }
        throw new Error(`could not write to any server: ${failures.join("; ")}`);
      },
      stop: () => servers.forEach(({ transport }) => transport.close()),
    };
  },
});
