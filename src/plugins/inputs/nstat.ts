import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseGoInt } from "../../languages/go-number.js";
import { Metric } from "../../metric/metric.js";
import { defineInput } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { hasProcFiles, hostPath, readText, rowsOf, unavailableInput } from "../shared/host/host-files.js";

const TABLES = ["netstat", "snmp", "snmp6"] as const;

type Counter = readonly (string | undefined)[];

/** Each protocol has a line of names and then a line of values. */
function countersOfLinePairs(rows: readonly string[][]): Counter[] {
  return rows.flatMap(([protocol = "", ...names], i) =>
    i % 2 === 1 ? [] : names.map((name, j) => [protocol.replace(/:$/, "") + name, rows[i + 1]?.[j + 1]]),
  );
}

function pathOption(name: string): ReturnType<typeof option.string> {
  return option.string(
    `The file to read. If unset: \`PROC_NET_${name.toUpperCase()}\`, or else \`net/${name}\` under \`PROC_ROOT\`, \`HOST_PROC\` or \`/proc\`.`,
  );
}

export default defineInput({
  description: "Reads the counters of the kernel's network stack.",
  options: {
    proc_net_netstat: pathOption("netstat"),
    proc_net_snmp: pathOption("snmp"),
    proc_net_snmp6: pathOption("snmp6"),
    dump_zeros: option.boolean("Also reports counters that are zero."),
  },
  notes:
    "`nstat` has the tag `name` (netstat, snmp or snmp6) and an integer for each counter, such as `TcpActiveOpens`. One that does not fit int64 is left out. Linux only.",
  differences: ["`HOST_PROC` is honoured, and a file that cannot be read does not cost the other two."],
  reachesOutside: true,
  create(options, context) {
    const { env } = process;
    const namedPath = (name: (typeof TABLES)[number]): string | undefined =>
      options[`proc_net_${name}`] ||
      env[`PROC_NET_${name.toUpperCase()}`] ||
      (env.PROC_ROOT && join(env.PROC_ROOT, "net", name));
    if (!hasProcFiles() && !TABLES.some(namedPath)) return unavailableInput(context.log);

    function report(name: (typeof TABLES)[number]): void {
      const path = namedPath(name) || hostPath("proc", "net", name);
      if (name === "snmp6" && !existsSync(path)) return;
      const rows = rowsOf(readText(path));
      const metric = Metric.create("nstat", { name }, context.clock.now());
      for (const [key = "", word = ""] of name === "snmp6" ? rows : countersOfLinePairs(rows)) {
        const value = parseGoInt(word);
        if (value !== undefined && (word !== "0" || options.dump_zeros)) metric.setField(key, value, "int");
      }
      if (metric.values.length > 0) context.add(metric);
    }

    return {
      gather() {
        for (const name of TABLES) {
          try {
            report(name);
          } catch (error) {
            context.error(error);
          }
        }
      },
    };
  },
});
