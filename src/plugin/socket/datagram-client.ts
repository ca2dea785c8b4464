import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import type { Logger } from "../context.js";
import { errorCode } from "../errors.js";
import { describeAddress, type InternetAddress } from "./address.js";
import { resolveHost } from "./bind.js";

/** Sends datagrams to one address, which it looks up anew after a failure. */
export class DatagramClient {
  private readonly address: InternetAddress;
  private readonly log: Logger;
  private socket: Socket | undefined;
  /** While a batch is being sent, the failures that the system has reported. */
  private failures: Error[] | undefined;

  constructor(address: InternetAddress, log: Logger) {
    this.address = { ...address, host: address.host || "localhost" };
    this.log = log;
  }

  async start(): Promise<void> {
    await this.connected();
  }

  /** Gives the positions of the datagrams that are too large. Throws if the system says that nothing listens. */
  async send(datagrams: readonly Buffer[]): Promise<number[]> {
    const socket = await this.connected();
    const failures: Error[] = (this.failures = []);
    const tooLarge: number[] = [];
    for (let index = 0; index < datagrams.length && failures.length === 0; index++) {
      const error = await new Promise<Error | null>((resolve) => socket.send(datagrams[index]!, resolve));
      if (errorCode(error) === "EMSGSIZE") tooLarge.push(index);
      else if (error) failures.push(error);
    }
    // Two turns of the event loop include a poll, which brings a nearby host's refusal.
    await new Promise(setImmediate);
    await new Promise(setImmediate);
    this.failures = undefined;
    if (failures.length === 0) return tooLarge;
    this.stop();
    throw new Error(`could not send to ${describeAddress(this.address)}`, { cause: failures[0] });
  }

  stop(): void {
    this.socket?.close();
    this.socket = undefined;
  }

  private async connected(): Promise<Socket> {
    if (this.socket !== undefined) return this.socket;
    const ip = await resolveHost(this.address);
    const socket = createSocket(ip.includes(":") ? "udp6" : "udp4");
    try {
      const connected = once(socket, "connect");
      socket.connect(this.address.port, ip);
      await connected;
    } catch (cause) {
      socket.close();
      throw new Error(`could not reach ${describeAddress(this.address)}`, { cause });
    }
    return (this.socket = socket.on("error", (error) => {
      if (this.failures !== undefined) this.failures.push(error);
      else this.log.warn(`Datagrams sent to ${describeAddress(this.address)} were lost: ${error.message}`);
    }));
  }
}
