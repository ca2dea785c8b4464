import { existsSync } from "node:fs";
import { Metric } from "../../metric/metric.js";
import { defineInput } from "../../plugin/define.js";
import { hasProcFiles, hostPath, readText, rowsOf, unavailableInput } from "../shared/host/host-files.js";
import { listPids, socketInodes } from "../shared/host/process-files.js";

/** In the order of the kernel's numbers for them, from 1. */
const TCP_FIELDS =
  "established syn_sent syn_recv fin_wait1 fin_wait2 time_wait close close_wait last_ack listen closing"
    .split(" ")
    .map((state) => `tcp_${state}`);
const FIELDS = [...TCP_FIELDS, "tcp_none", "udp_socket"];
const UNIX_DATAGRAM = 2;

function readTable(name: string, leastColumns: number): string[][] {
  const path = hostPath("proc", "net", name);
  if (name.endsWith("6") && !existsSync(path)) return [];
  return rowsOf(readText(path))
    .slice(1)
    .filter((row) => row.length >= leastColumns);
}

/** The state of each socket. Those that share both addresses and their state count once. */
function statesOf(protocol: "tcp" | "udp"): number[] {
  const states = new Map<string, number>();
  for (const [, local, remote, state = ""] of [...readTable(protocol, 10), ...readTable(`${protocol}6`, 10)]) {
    const key = `${local} ${remote} ${protocol === "tcp" ? state : ""}`.replace(/0{16}FFFF0000/g, "");
    states.set(key, Number.parseInt(state, 16));
  }
  return [...states.values()];
}

export default defineInput({
  description: "Counts TCP sockets by state, and UDP sockets.",
  options: {},
  notes: `\`netstat\` has the integers ${FIELDS.join(", ")}. As in Telegraf, a Unix socket counts once for each descriptor that holds it: as \`udp_socket\` if it carries datagrams, and else as \`tcp_none\`. Linux only, read through \`HOST_PROC\`.`,
  differences: ["Other systems give nothing."],
  reachesOutside: true,
  create(_, context) {
    if (!hasProcFiles()) return unavailableInput(context.log);

    async function countHolders(): Promise<Map<string, number>> {
      const holders = new Map<string, number>();
      for (const pid of listPids()) {
        for (const inode of socketInodes(pid)) holders.set(inode, (holders.get(inode) ?? 0) + 1);
        await context.ready();
      }
      return holders;
    }

    return {
      async gather() {
        const counts = Object.fromEntries(FIELDS.map((field) => [field, 0]));
        const holders = await countHolders();
        for (const state of statesOf("tcp")) if (state - 1 in TCP_FIELDS) counts[TCP_FIELDS[state - 1]!]!++;
        counts.udp_socket = statesOf("udp").length;
        // Connections that are not accepted yet all have inode 0.
        const unixSockets = new Map(readTable("unix", 7).map((row) => [`${row[4]} ${row[6]} ${row[7]}`, row]));
        for (const [, , , , type, , inode = ""] of unixSockets.values())
          counts[Number(type) === UNIX_DATAGRAM ? "udp_socket" : "tcp_none"]! += holders.get(inode) ?? 1;
        context.add(Metric.create("netstat", undefined, context.clock.now()).setFields(counts, "int"));
      },
    };
  },
});
