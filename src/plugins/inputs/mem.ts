import { freemem, totalmem } from "node:os";
import { Metric } from "../../metric/metric.js";
import { defineInput } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { hasProcFiles, hostPath, readMeminfo } from "../shared/host/host-files.js";

/** Each field's line in meminfo. */
const LINES = {
  active: "Active",
  buffered: "Buffers",
  commit_limit: "CommitLimit",
  committed_as: "Committed_AS",
  dirty: "Dirty",
  free: "MemFree",
  high_free: "HighFree",
  high_total: "HighTotal",
  huge_page_size: "Hugepagesize",
  huge_pages_free: "HugePages_Free",
  huge_pages_total: "HugePages_Total",
  inactive: "Inactive",
  low_free: "LowFree",
  low_total: "LowTotal",
  mapped: "Mapped",
  page_tables: "PageTables",
  shared: "Shmem",
  slab: "Slab",
  sreclaimable: "SReclaimable",
  sunreclaim: "SUnreclaim",
  swap_cached: "SwapCached",
  swap_free: "SwapFree",
  swap_total: "SwapTotal",
  vmalloc_chunk: "VmallocChunk",
  vmalloc_total: "VmallocTotal",
  vmalloc_used: "VmallocUsed",
  write_back: "Writeback",
  write_back_tmp: "WritebackTmp",
};

const EXTENDED_LINES = {
  active_anon: "Active(anon)",
  active_file: "Active(file)",
  inactive_anon: "Inactive(anon)",
  inactive_file: "Inactive(file)",
  percpu: "Percpu",
  unevictable: "Unevictable",
};

function setTotals(metric: Metric, total: bigint, available: bigint): Metric {
  const used = total > available ? total - available : 0n;
  return metric.setFields({ total, available, used }, "uint").setFields({
    used_percent: (100 * Number(used)) / Number(total),
    available_percent: (100 * Number(available)) / Number(total),
  });
}

function setLinuxFields(metric: Metric, lines: readonly [field: string, line: string][]): Metric {
  const find = readMeminfo(hostPath("proc", "meminfo"));
  const bytes = (line: string): bigint => find(line) ?? 0n;
  const cached = bytes("Cached") + bytes("SReclaimable");
  setTotals(metric, bytes("MemTotal"), find("MemAvailable") ?? bytes("MemFree") + cached);
  for (const [field, line] of lines) metric.setField(field, bytes(line), "uint");
  return metric.setField("cached", cached, "uint");
}

export default defineInput({
  description: "Reports how memory is used.",
  options: {
    collect_extended: option.boolean(`On Linux, add ${Object.keys(EXTENDED_LINES).join(", ")}.`),
  },
  notes: `\`mem\` has the floats \`used_percent\` and \`available_percent\` and, as unsigned bytes, \`total\`, \`available\` and \`used\` (total less available). Linux, read through \`HOST_PROC\`, adds cached, ${Object.keys(LINES).join(", ")}; the two \`huge_pages_\` fields count pages. Other systems give only the first five, with free memory as \`available\`.`,
  differences: [
    "On kernels before 3.14, which lack `MemAvailable`, `available` is free plus cached memory. Telegraf estimates it from zone watermarks.",
  ],
  reachesOutside: true,
  create(options, context) {
    const lines = Object.entries(options.collect_extended ? { ...LINES, ...EXTENDED_LINES } : LINES);
    if (options.collect_extended && !hasProcFiles()) context.log.warn("collect_extended adds fields only on Linux");
    return {
      gather() {
        const metric = Metric.create("mem", undefined, context.clock.now(), "gauge");
        context.add(
          hasProcFiles() ? setLinuxFields(metric, lines) : setTotals(metric, BigInt(totalmem()), BigInt(freemem())),
        );
      },
    };
  },
});
