import { existsSync } from "node:fs";
import { Metric } from "../../metric/metric.js";
import { defineInput } from "../../plugin/define.js";
import {
  hasProcFiles,
  hostPath,
  pairsOf,
  parseInteger,
  percent,
  readMeminfo,
  readText,
  unavailableInput,
} from "../shared/host/host-files.js";

/** Telegraf's figure, whatever the real page size. */
const PAGE_BYTES = 4096n;

function readSpace(): { total: bigint; used: bigint; free: bigint } {
  // Swap belongs to the kernel, so this process's own view serves if HOST_PROC has none.
  const path = hostPath("proc", "meminfo");
  const find = readMeminfo(existsSync(path) ? path : "/proc/meminfo");
  const [total, free] = [find("SwapTotal") ?? 0n, find("SwapFree") ?? 0n];
  return { total, used: total > free ? total - free : 0n, free };
}

function readTraffic(): { in: bigint; out: bigint } {
  const path = hostPath("proc", "vmstat");
  const pages = pairsOf(readText(path), " ");
  const bytes = (key: string): bigint => parseInteger(pages.get(key) ?? "0", path) * PAGE_BYTES;
  return { in: bytes("pswpin"), out: bytes("pswpout") };
}

export default defineInput({
  description: "Reports swap space and traffic.",
  options: {},
  notes:
    "Two `swap` metrics: one with `total`, `used`, `free` (unsigned bytes) and `used_percent`, and one with `in` and `out`, the bytes swapped since boot. Linux only, read through `HOST_PROC`.",
  reachesOutside: true,
  create(_, context) {
    if (!hasProcFiles()) return unavailableInput(context.log);
    return {
      gather() {
        const [space, traffic, now] = [readSpace(), readTraffic(), context.clock.now()];
        const gauge = Metric.create("swap", undefined, now, "gauge").setFields(space, "uint");
        context.add(gauge.setField("used_percent", percent(space.used, space.total)));
        context.add(Metric.create("swap", undefined, now, "counter").setFields(traffic, "uint"));
      },
    };
  },
});
