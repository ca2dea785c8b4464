import { existsSync } from "node:fs";
import { Metric } from "../../metric/metric.js";
import type { Timestamp } from "../../metric/timestamp.js";
import { defineInput } from "../../plugin/define.js";
import { OptionError } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import {
  hasProcFiles,
  hostPath,
  pairsOf,
  parseInteger,
  readText,
  rowsOf,
  unavailableInput,
} from "../shared/host/host-files.js";

/** The fields that each line of /proc/stat starts with. */
const STAT_FIELDS = Object.entries({
  intr: ["interrupts"],
  ctxt: ["context_switches"],
  btime: ["boot_time"],
  processes: ["processes_forked"],
  page: ["disk_pages_in", "disk_pages_out"],
});

const KSM_FILES = [
  "full_scans",
  "general_profit",
  "max_page_sharing",
  "merge_across_nodes",
  "pages_shared",
  "pages_sharing",
  "pages_to_scan",
  "pages_unshared",
  "pages_volatile",
  "run",
  "sleep_millisecs",
  "stable_node_chains",
  "stable_node_chains_prune_millisecs",
  "stable_node_dups",
  "use_zero_pages",
];

function readInteger(path: string): bigint {
  return parseInteger(readText(path), path);
}

function readCounters(now: Timestamp): Metric {
  const metric = Metric.create("kernel", undefined, now, "counter");
  const path = hostPath("proc", "stat");
  const lines = pairsOf(readText(path), " ");
  for (const [key, fields] of STAT_FIELDS) {
    const words = lines.get(key)?.split(/\s+/, fields.length);
    if (words !== undefined) fields.forEach((field, i) => metric.setField(field, parseInteger(words[i], path)));
  }
  return metric.setField("entropy_avail", readInteger(hostPath("proc", "sys/kernel/random/entropy_avail")));
}

function setKsmFields(metric: Metric): void {
  for (const name of KSM_FILES) {
    const path = hostPath("sys", "kernel/mm/ksm", name);
    if (existsSync(path)) metric.setField(`ksm_${name}`, readInteger(path));
  }
}

function readPressure(resource: string, now: Timestamp): Metric[] {
  const path = hostPath("proc", "pressure", resource);
  return rowsOf(readText(path)).flatMap(([type, ...words]) => {
    // The kernel's "full" line for the processors is always zero.
    if (type !== "some" && (type !== "full" || resource === "cpu")) return [];
    const values = pairsOf(words.join("\n"), "=");
    const total = Metric.create("pressure", { resource, type }, now, "counter");
    const averages = Metric.inSeries(total.series, now, "gauge");
    for (const key of ["avg10", "avg60", "avg300"]) averages.setField(key, Number(values.get(key)));
    return [total.setField("total", parseInteger(values.get("total"), path), "uint"), averages];
  });
}

export default defineInput({
  description: "Reports the Linux kernel's counters, and optionally page merging and pressure stalls.",
  options: {
    collect: option
      .strings('What to add: "ksm" for same-page merging, "psi" for pressure stall information.')
      .example(["psi"]),
  },
  notes:
    '`kernel` has the integers `boot_time`, `context_switches`, `entropy_avail`, `interrupts` and `processes_forked`, `disk_pages_in` and `disk_pages_out` on old kernels, and `ksm_*` with "ksm". With "psi", `pressure` is tagged `resource` and `type`, and has `total` in one metric and `avg10`, `avg60` and `avg300` in another. Linux only.',
  differences: [
    "It honours `HOST_PROC` and `HOST_SYS`. Telegraf always reads `/proc` and `/sys`.",
    "A `ksm_` figure that the kernel lacks is left out. Telegraf loses the whole metric.",
  ],
  reachesOutside: true,
  create({ collect }, context) {
    if (!hasProcFiles()) return unavailableInput(context.log);
    for (const word of collect) {
      if (word !== "ksm" && word !== "psi")
        context.log.warn(`"${word}" in collect adds nothing; it takes "ksm" and "psi"`);
    }
    const ksmFolder = hostPath("sys", "kernel/mm/ksm");
    if (collect.includes("ksm") && !existsSync(ksmFolder)) {
      throw new OptionError("collect", `this kernel has no same-page merging: ${ksmFolder} does not exist`);
    }
    return {
      gather() {
        const now = context.clock.now();
        const counters = readCounters(now);
        if (collect.includes("ksm")) setKsmFields(counters);
        context.add(counters);
        if (!collect.includes("psi")) return;
        for (const resource of ["cpu", "memory", "io"]) context.addAll(readPressure(resource, now));
      },
    };
  },
});
