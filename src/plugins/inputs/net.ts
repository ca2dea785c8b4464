import { networkInterfaces } from "node:os";
import { compileGlobs } from "../../languages/glob.js";
import { Metric } from "../../metric/metric.js";
import { defineInput } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import {
  hasProcFiles,
  hostPath,
  parseInteger,
  readText,
  tryReadText,
  unavailableInput,
} from "../shared/host/host-files.js";

/** Each field's column in /proc/net/dev. */
const COLUMNS = Object.entries({
  bytes_recv: 0,
  packets_recv: 1,
  err_in: 2,
  drop_in: 3,
  bytes_sent: 8,
  packets_sent: 9,
  err_out: 10,
  drop_out: 11,
});
const FEWEST_COLUMNS = 13;
const UP = 0x1;
const LOOPBACK = 0x8;

function isReportedByDefault(name: string): boolean {
  // Another machine's interfaces may not exist here, so their state cannot be asked.
  if (process.env.HOST_PROC) return true;
  const flags = tryReadText(`/sys/class/net/${name}/flags`);
  if (flags !== undefined) return (Number(flags) & (UP | LOOPBACK)) === UP;
  return networkInterfaces()[name]?.some((address) => !address.internal) === true;
}

function readSpeed(name: string): number {
  const speed = Number(tryReadText(hostPath("sys", "class/net", name, "speed")) || -1);
  return Number.isSafeInteger(speed) ? speed : -1;
}

export default defineInput({
  description: "Reports the traffic of network interfaces.",
  options: {
    interfaces: option
      .strings(
        "Globs of the interfaces to report. Without any: those that are up, except loopback, or all if HOST_PROC is set.",
      )
      .example(["eth*", "enp0s[0-1]"])
      .map((globs) => (globs.length === 0 ? isReportedByDefault : compileGlobs(globs))),
    ignore_protocol_stats: option.inert("This input has no protocol statistics, so the option can go."),
  },
  notes: `\`net\`, tagged \`interface\`, has the unsigned counters ${COLUMNS.map(([field]) => field).join(", ")}, and \`speed\` in Mbit/s, or -1 if that is unknown. Linux only, read through \`HOST_PROC\` and \`HOST_SYS\`.`,
  reachesOutside: true,
  create({ interfaces: isWanted }, context) {
    if (!hasProcFiles()) return unavailableInput(context.log);
    return {
      gather() {
        const [path, now] = [hostPath("proc", "net/dev"), context.clock.now()];
        for (const line of readText(path).split("\n")) {
          const colon = line.lastIndexOf(":");
          const name = line.slice(0, colon).trim();
          const counts = line
            .slice(colon + 1)
            .trim()
            .split(/\s+/);
          if (colon < 0 || counts.length < FEWEST_COLUMNS || !isWanted(name)) continue;
          const metric = Metric.create("net", { interface: name }, now, "counter");
          for (const [field, column] of COLUMNS) metric.setField(field, parseInteger(counts[column], path), "uint");
          context.add(metric.setField("speed", readSpeed(name), "int"));
        }
      },
    };
  },
});
