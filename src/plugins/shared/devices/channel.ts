import { createSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import type { Clock } from "../../../plugin/clock.js";
import { type InternetAddress, scopedHost } from "../../../plugin/socket/address.js";
import { dial } from "../../../plugin/socket/dial.js";

export interface ChannelSettings {
  readonly address: InternetAddress;
  readonly clock: Clock;
  /** For connecting, and for each answer. Zero leaves it to the signal. */
  readonly timeoutMillis: number;
  /** On TCP, the length of the frame that `start` begins, once it shows. Throws if it is bad or too long. */
  readonly frameLength: (start: Buffer) => number | undefined;
  /** On UDP, takes answers from any address. */
  readonly isUnconnected?: boolean;
}

interface Wire {
  send(bytes: Buffer): void;
  close(): void;
}

interface Waiter {
  offer(frame: Buffer): void;
  fail(error: unknown): void;
}

/** Asks a device one question at a time over TCP or UDP. A lost connection is made anew for the next question. */
export class Channel {
  private readonly settings: ChannelSettings;
  private wire: Wire | undefined;
  private waiter: Waiter | undefined;

  constructor(settings: ChannelSettings) {
    this.settings = settings;
  }

  get isOpen(): boolean {
    return this.wire !== undefined;
  }

  async open(signal: AbortSignal): Promise<void> {
    if (this.isOpen) return;
    const wire = await (this.settings.address.transport === "tcp" ? this.openStream(signal) : this.openDatagrams());
    if (signal.aborted) wire.close();
    signal.throwIfAborted();
    this.wire = wire;
  }

  close(): void {
    this.wire?.close();
    this.wire = undefined;
    this.waiter?.fail(new Error("the connection was closed"));
  }

  /** `read` gives undefined for a frame that answers some other question. */
  async ask<T>(question: Buffer, read: (frame: Buffer) => T | undefined, signal: AbortSignal): Promise<T> {
    signal.throwIfAborted();
    await this.open(signal);
    const { clock, timeoutMillis } = this.settings;
    let waiter!: Waiter;
    const answer = new Promise<T>((resolve, fail) => {
      const offer = (frame: Buffer): void => {
        const result = read(frame);
        if (result !== undefined) resolve(result);
      };
      this.waiter = waiter = { offer, fail };
    });
    const abort = (): void => waiter.fail(signal.reason);
    const expire = (): void => waiter.fail(new Error(`no answer in ${timeoutMillis / 1000}s`));
    const cancel = timeoutMillis > 0 ? clock.after(timeoutMillis, expire) : undefined;
    signal.addEventListener("abort", abort);
    try {
      this.wire?.send(question);
      return await answer;
    } finally {
      cancel?.();
      signal.removeEventListener("abort", abort);
      if (this.waiter === waiter) this.waiter = undefined;
    }
  }

  private lose(wire: Wire, error: unknown): void {
    if (this.wire !== wire) return;
    this.waiter?.fail(error);
    this.close();
  }

  private async openStream(signal: AbortSignal): Promise<Wire> {
    const { address, timeoutMillis, frameLength } = this.settings;
    const limit = timeoutMillis > 0 ? [AbortSignal.timeout(Math.ceil(timeoutMillis))] : [];
    const socket = (await dial(address, undefined, AbortSignal.any([signal, ...limit]))).setNoDelay();
    const wire: Wire = { send: (bytes) => void socket.write(bytes), close: () => void socket.destroy() };
    let pending = Buffer.alloc(0);
    socket.on("error", (error) => this.lose(wire, error));
    socket.on("close", () => this.lose(wire, new Error("the device closed the connection")));
    socket.on("data", (chunk: Buffer) => {
      pending = Buffer.concat([pending, chunk]);
      try {
        for (let size; (size = frameLength(pending)) !== undefined && size <= pending.length;) {
          this.waiter?.offer(pending.subarray(0, size));
          pending = pending.subarray(size);
        }
      } catch (error) {
        this.lose(wire, error);
      }
    });
    return wire;
  }

  private async openDatagrams(): Promise<Wire> {
    const { address, isUnconnected = false } = this.settings;
    const host = scopedHost(address) || "localhost";
    const found = await lookup(host, { family: address.family, verbatim: false });
    const socket = createSocket(found.family === 6 ? "udp6" : "udp4");
    const sent = (error: Error | null): void => (error === null ? undefined : this.lose(wire, error));
    const wire: Wire = {
      send: (bytes) =>
        isUnconnected ? socket.send(bytes, address.port, found.address, sent) : socket.send(bytes, sent),
      close: () => void socket.close(),
    };
    socket.on("error", sent).on("message", (frame) => {
      try {
        this.waiter?.offer(frame);
      } catch (error) {
        this.waiter?.fail(error);
      }
    });
    if (isUnconnected) return wire;
    try {
      socket.connect(address.port, found.address);
      await once(socket, "connect");
    } catch (error) {
      socket.close();
      throw error;
    }
    return wire;
  }
}
