import { createSocket, type RemoteInfo, type Socket } from "node:dgram";
import { once } from "node:events";
import { networkInterfaces } from "node:os";
import type { InputContext } from "../contracts.js";
import { describeError, errorCode, OptionError } from "../errors.js";
import { buildServerTls } from "../tls.js";
import { describeAddress, hostAndPort, type InternetAddress, plainIp } from "./address.js";
import { resolveHost } from "./bind.js";
import type { SocketServerOptions } from "./options.js";

export type DatagramHandler = (data: Buffer, peer: string) => void | Promise<void>;

/** UDP cannot make a sender wait, so past this many unfinished datagrams new ones are dropped. */
const MAX_UNFINISHED = 1000;
const MULTICAST = /^(2(2[4-9]|3\d)\.|ff[\da-f]{2}:)/i;
/** Turns of the event loop that a stop spends on datagrams that have arrived. Each reads up to 32. */
const MAX_DRAIN_TURNS = 1000;

/** How the system wants an interface named when joining a group. */
function interfaceAddress(name: string, group: string): string | undefined {
  if (name === "") return undefined;
  if (group.includes(":")) return `::%${name}`;
  const found = networkInterfaces()[name]?.find(({ family }) => family === "IPv4");
  if (found === undefined) throw new Error(`no network interface named ${name} has an IPv4 address`);
  return found.address;
}

/** Listens on UDP, joining the group if the address is a multicast one. It can be started again after a stop. */
export class DatagramServer {
  private readonly address: InternetAddress;
  private readonly options: SocketServerOptions;
  private readonly context: Pick<InputContext, "log" | "error">;
  private readonly handler: DatagramHandler;
  private readonly unfinished = new Set<Promise<void>>();
  private socket: Socket | undefined;
  private received = 0;

  constructor(
    address: InternetAddress,
    options: SocketServerOptions,
    context: Pick<InputContext, "log" | "error">,
    handler: DatagramHandler,
  ) {
    if (buildServerTls(options) !== undefined) throw new OptionError("tls_cert", "TLS needs a tcp or unix address");
    this.address = address;
    this.options = options;
    this.context = context;
    this.handler = handler;
  }

  async start(): Promise<void> {
    const socket = await (this.address.host === ""
      ? this.openEverywhere()
      : resolveHost(this.address).then((ip) => this.open(ip)));
    socket.on("error", (error) => this.context.error(error));
    socket.on("message", (data, sender) => this.receive(data, sender));
    this.socket = socket;
    const { address: host, port } = socket.address();
    this.context.log.info(`Listening on ${describeAddress({ ...this.address, host, port })}`);
  }

  async stop(): Promise<void> {
    const { socket } = this;
    if (socket === undefined) return;
    this.socket = undefined;
    await new Promise(setImmediate);
    for (let turn = 0, seen = -1; turn < MAX_DRAIN_TURNS && seen !== this.received; turn++) {
      seen = this.received;
      await new Promise(setImmediate);
    }
    await once(socket.close(), "close");
    await Promise.all(this.unfinished);
  }

  private async openEverywhere(): Promise<Socket> {
    const { family } = this.address;
    try {
      return await this.open(family === 4 ? "0.0.0.0" : "::");
    } catch (error) {
      const lacksIpv6 = ["EAFNOSUPPORT", "EADDRNOTAVAIL", "EPROTONOSUPPORT"].includes(errorCode(error) ?? "");
      if (family === 0 && lacksIpv6) return this.open("0.0.0.0");
      throw error;
    }
  }

  private async open(ip: string): Promise<Socket> {
    const { port, family, zone } = this.address;
    const isGroup = MULTICAST.test(ip);
    const isIpv6 = ip.includes(":");
    const socket = createSocket({ type: isIpv6 ? "udp6" : "udp4", ipv6Only: family === 6, reuseAddr: isGroup });
    try {
      const bound = once(socket, "listening");
      socket.bind(port, isGroup ? undefined : ip);
      await bound;
      if (isGroup) this.join(socket, ip.replace(/%.*/, ""), interfaceAddress(zone, ip));
    } catch (error) {
      socket.close();
      throw error;
    }
    if (this.options.read_buffer_size > 0) this.resizeBuffer(socket, this.options.read_buffer_size);
    return socket;
  }

  private join(socket: Socket, group: string, via: string | undefined): void {
    const source = this.options.multicast_source;
    if (source === "") socket.addMembership(group, via);
    else socket.addSourceSpecificMembership(source, group, via);
  }

  private resizeBuffer(socket: Socket, wanted: number): void {
    try {
      socket.setRecvBufferSize(wanted);
      const granted = socket.getRecvBufferSize();
      if (granted < wanted) throw new Error(`the system allows ${granted} bytes (on Linux, raise net.core.rmem_max)`);
    } catch (error) {
      this.context.log.warn(`Could not set read_buffer_size: ${describeError(error)}`);
    }
  }

  private receive(data: Buffer, { address, port }: RemoteInfo): void {
    const { context, unfinished } = this;
    const peer = hostAndPort(plainIp(address), port);
    this.received++;
    if (this.options.allowed_sources?.(address) === false)
      return context.log.debug(`Ignoring ${peer}: it is not in allowed_sources`);
    try {
      if (unfinished.size >= MAX_UNFINISHED) throw new Error(`Dropped a datagram: ${MAX_UNFINISHED} await parsing`);
      const pending = this.handler(data, peer);
      if (pending === undefined) return;
      const settled = pending.catch((error: unknown) => context.error(error)).finally(() => unfinished.delete(settled));
      unfinished.add(settled);
    } catch (error) {
      context.error(error);
    }
  }
}
