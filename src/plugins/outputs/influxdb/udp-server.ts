import { recordStart } from "../../../client/transport/batch.js";
import { type UdpOptions, UdpTransport } from "../../../client/transport/udp.js";
import type { LineEncoder } from "../../../line-protocol/encoder.js";
import { describeAddress, type InternetAddress, scopedHost } from "../../../plugin/socket/address.js";
import type { Server } from "../../shared/influxdb-output/server.js";

/** The server's own config decides the database, so the destination plays no part. */
export function udpServer(
  address: InternetAddress,
  options: UdpOptions,
  encoder: LineEncoder,
  onSend: (bytes: number) => void,
): Server {
  const transport = new UdpTransport(
    { host: scopedHost(address) || "localhost", port: address.port },
    { ...options, family: address.family === 0 ? undefined : address.family },
  );
  return {
    label: describeAddress(address),
    encoder,
    async deliver(batch, _destination, signal) {
      const delivery = await transport.deliver(batch, signal);
      onSend(recordStart(batch, delivery.retry?.indexes[0] ?? batch.ends.length));
      return delivery;
    },
    close: () => transport.close(),
  };
}
