// The kernel gives these figures only over netlink, which Node.js lacks, so they come from the `ss` program.
import { canonicalIp } from "../../shared/probes/ip-text.js";
import type { ProcstatOptions } from "./options.js";
import type { Survey } from "./survey.js";

export type SocketFields = Record<string, string | bigint | undefined>;

const SS_FLAGS = { tcp4: "-t4ei", tcp6: "-t6ei", udp4: "-u4e", udp6: "-u6e", unix: "-x" };
const STATE_NAMES: Readonly<Record<string, string>> = {
  ESTAB: "established",
  UNCONN: "closed",
  "FIN-WAIT-1": "fin-wait1",
  "FIN-WAIT-2": "fin-wait2",
};
const UNIX_TYPES: Readonly<Record<string, string>> = { u_str: "stream", u_dgr: "dgram", u_seq: "seqpacket" };
const INTERNET_LINE = /^(\S+) +(\d+) +(\d+) +(\S+):(\S+) +(\S+):(\S+) .*\bino:(\d+)/;
const UNIX_LINE = /^(u_\w+) +(\S+) +(\d+) +(\d+) +(.+?) (\d+) +\* (\d+)/;

function stateName(shown = ""): string {
  return STATE_NAMES[shown] ?? shown.toLowerCase();
}

function internetSocket(line: string, protocol: string): [string, SocketFields] | undefined {
  const [, state, rx = "", tx = "", src, srcPort, dest, destPort, inode] = INTERNET_LINE.exec(line) ?? [];
  if (inode === undefined) return undefined;
  const ipOf = (shown = ""): string => (shown === "*" ? "::" : canonicalIp(shown.replace(/[[\]]|%.*/g, "")));
  const portOf = (shown = ""): bigint => (shown === "*" ? 0n : BigInt(shown));
  // `ss` leaves out what is zero.
  const counter = (pattern: RegExp): bigint | undefined =>
    protocol.startsWith("tcp") ? BigInt(pattern.exec(line)?.[1] ?? 0) : undefined;
  const fields = {
    protocol,
    state: stateName(state),
    src: ipOf(src),
    src_port: portOf(srcPort),
    dest: ipOf(dest),
    dest_port: portOf(destPort),
    rx_queue: BigInt(rx),
    tx_queue: BigInt(tx),
    bytes_received: counter(/ bytes_received:(\d+)/),
    bytes_sent: counter(/ bytes_sent:(\d+)/),
    lost: counter(/ lost:(\d+)/),
    retransmits: counter(/ timer:\(on,[^,]*,(\d+)/),
  };
  return [inode, fields];
}

function unixSocket(line: string): [string, SocketFields] | undefined {
  const [, type = "", state, rx = "", tx = "", path, inode, peer = "0"] = UNIX_LINE.exec(line) ?? [];
  if (inode === undefined) return undefined;
  const fields = {
    protocol: "unix",
    type: UNIX_TYPES[type],
    state: stateName(state),
    name: path === "*" ? `inode-${inode}` : path,
    rx_queue: BigInt(rx),
    tx_queue: BigInt(tx),
    inode: BigInt(inode),
    peer: peer === "0" ? undefined : BigInt(peer),
  };
  return [inode, fields];
}

/** The sockets of this network namespace, by inode. */
export async function listSockets(
  survey: Survey,
  chosen: ProcstatOptions["socket_protocols"],
): Promise<Map<string, SocketFields>> {
  const sockets = new Map<string, SocketFields>();
  for (const [protocol, flags] of Object.entries(SS_FLAGS)) {
    if (chosen.length > 0 && !chosen.some((each) => each === "all" || each === protocol)) continue;
    for (const line of (await survey.run(["ss", "-HOan", flags])).split("\n")) {
      const socket = protocol === "unix" ? unixSocket(line) : internetSocket(line, protocol);
      if (socket !== undefined) sockets.set(...socket);
    }
  }
  return sockets;
}
