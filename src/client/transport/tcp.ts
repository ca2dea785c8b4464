import type { Socket } from "node:net";
import { type EncodedBatch, recordsFrom, recordStart } from "./batch.js";
import { asError, Deadline } from "./deadline.js";
import type { Delivery } from "./delivery.js";
import { type Address, dial, type DialOptions, secure } from "./dial.js";

export interface TcpOptions extends DialOptions {
  /** For connecting and handing one batch to the system. */
  readonly timeoutMillis?: number | undefined;
}

/**
 * Lines over one connection, with TLS if `tls` is given. Nothing is acknowledged: accepted means
 * handed to the system. It connects again when needed, and never keeps an idle process alive.
 */
export class TcpTransport {
  private readonly address: Address;
  private readonly options: TcpOptions;
  private socket: Socket | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(address: Address, options: TcpOptions = {}) {
    this.address = address;
    this.options = options;
  }

  /** Never rejects. Batches go out in the order of the calls. */
  deliver(batch: EncodedBatch, signal?: AbortSignal): Promise<Delivery> {
    const delivery = this.queue.then(() => this.write(batch, signal));
    this.queue = delivery;
    return delivery;
  }

  /** What was accepted is with the system, which still sends it. */
  close(): void {
    this.socket?.destroy();
    this.socket = undefined;
  }

  private async write(batch: EncodedBatch, signal: AbortSignal | undefined): Promise<Delivery> {
    if (batch.ends.length === 0) return { rejected: [] };
    const deadline = new Deadline(this.options.timeoutMillis, signal);
    try {
      if (this.socket?.writable !== true) this.socket = await this.connect(deadline.stepSignal());
      if (deadline.reason !== undefined) throw deadline.reason;
      const socket = this.socket.ref();
      await new Promise<void>((resolve, reject) => {
        deadline.onEnd(reject);
        socket.write(batch.bytes.subarray(0, recordStart(batch, batch.ends.length)), (error) => {
          // A write that is cut short by `destroy` reports no error.
          if (error instanceof Error || socket.destroyed) reject(error ?? new Error("the connection closed"));
          else resolve();
        });
      });
      socket.unref();
      return { rejected: [] };
    } catch (error) {
      this.close();
      return { rejected: [], retry: { indexes: recordsFrom(batch), kind: "unreachable", cause: asError(error) } };
    } finally {
      deadline.release();
    }
  }

  private async connect(signal: AbortSignal): Promise<Socket> {
    const { address, options } = this;
    this.close();
    const plain = await dial(address, options, signal);
    const socket = options.tls === undefined ? plain : await secure(plain, address.host, options, signal);
    // Only a socket that is being read notices that the server has hung up.
    return socket.resume();
  }
}
