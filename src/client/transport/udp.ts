import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { isIP } from "node:net";
import { type EncodedBatch, linesOf, recordsFrom, recordStart } from "./batch.js";
import { asError } from "./deadline.js";
import type { Delivery, RejectedRecord } from "./delivery.js";
import type { Address } from "./dial.js";

export const MAX_DATAGRAM_BYTES = 65_507;
/** Fits an Ethernet frame, with room for IPv6 and a tunnel's headers. */
const DEFAULT_PACKET_BYTES = 1400;

export interface UdpOptions {
  /** Lines share a packet up to this size. */
  readonly packetBytes?: number | undefined;
  /** A line longer than `packetBytes` travels alone. One longer than this rejects its record. */
  readonly maxLineBytes?: number | undefined;
  readonly family?: 4 | 6 | undefined;
  readonly localAddress?: string | undefined;
  readonly localPort?: number | undefined;
}

interface Packet {
  readonly firstRecord: number;
  readonly start: number;
  end: number;
}

/** Whole lines in datagrams. Nothing is acknowledged, and the socket never keeps an idle process alive. */
export class UdpTransport {
  private readonly address: Address;
  private readonly options: UdpOptions;
  private socket: Promise<Socket> | undefined;
  /** The system reports a closed port some time after the packet that met it. */
  private lateError: Error | undefined;

  constructor(address: Address, options: UdpOptions = {}) {
    this.address = address;
    this.options = options;
  }

  /** Never rejects. */
  async deliver(batch: EncodedBatch, signal?: AbortSignal): Promise<Delivery> {
    const { packets, rejected } = cutPackets(batch, this.options);
    for (const { firstRecord, start, end } of packets) {
      try {
        signal?.throwIfAborted();
        await this.send(batch.bytes.subarray(start, end));
      } catch (error) {
        this.close();
        const gone = new Set(rejected.map(({ index }) => index));
        const indexes = recordsFrom(batch, firstRecord).filter((index) => !gone.has(index));
        return { rejected, retry: { indexes, kind: "unreachable", cause: asError(error) } };
      }
    }
    return { rejected };
  }

  close(): void {
    this.socket?.then((socket) => socket.close()).catch(() => {});
    this.socket = this.lateError = undefined;
  }

  private async send(packet: Buffer): Promise<void> {
    const socket = await (this.socket ??= this.connect());
    if (this.lateError !== undefined) throw this.lateError;
    await new Promise<void>((resolve, reject) => {
      socket.send(packet, (error) => (error === null ? resolve() : reject(error)));
    });
  }

  private async connect(): Promise<Socket> {
    const { localAddress, localPort = 0, family = isIP(localAddress ?? "") } = this.options;
    // With no handshake to fall back on, IPv4 is the safer guess for a name that has both kinds.
    const found = await lookup(this.address.host, { family, verbatim: false });
    const socket = createSocket(found.family === 6 ? "udp6" : "udp4");
    try {
      await once(socket.bind(localPort, localAddress), "listening");
      socket.connect(this.address.port, found.address);
      await once(socket, "connect");
    } catch (error) {
      socket.close();
      throw error;
    }
    return socket.on("error", (error) => (this.lateError = error)).unref();
  }
}

function cutPackets(batch: EncodedBatch, options: UdpOptions): { packets: Packet[]; rejected: RejectedRecord[] } {
  const maxLineBytes = Math.min(options.maxLineBytes ?? MAX_DATAGRAM_BYTES, MAX_DATAGRAM_BYTES);
  const packetBytes = Math.min(options.packetBytes ?? DEFAULT_PACKET_BYTES, maxLineBytes);
  const packets: Packet[] = [];
  const rejected: RejectedRecord[] = [];
  const add = (record: number, start: number, end: number): void => {
    const last = packets.at(-1);
    if (last?.end === start && end - last.start <= packetBytes) last.end = end;
    else packets.push({ firstRecord: record, start, end });
  };
  for (let record = 0; record < batch.ends.length; record++) {
    const start = recordStart(batch, record);
    const end = batch.ends[record]!;
    if (end - start <= packetBytes) {
      add(record, start, end);
      continue;
    }
    const lines = linesOf(batch, [record]);
    const overlong = lines.find((line) => line.end - line.start > maxLineBytes);
    if (overlong === undefined) for (const line of lines) add(record, line.start, line.end);
    else {
      const reason = `a line of ${overlong.end - overlong.start} bytes does not fit a UDP packet of ${maxLineBytes}`;
      rejected.push({ index: record, reason });
    }
  }
  return { packets, rejected };
}
