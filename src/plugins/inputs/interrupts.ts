import { Metric } from "../../metric/metric.js";
import type { Timestamp } from "../../metric/timestamp.js";
import { defineInput } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { hasProcFiles, hostPath, readText, rowsOf, unavailableInput } from "../shared/host/host-files.js";

const FILES = { interrupts: "interrupts", soft_interrupts: "softirqs" };

interface Interrupt {
  readonly tags: Readonly<Record<"irq" | "type" | "device", string | undefined>>;
  readonly counts: readonly bigint[];
}

function readInterrupts(path: string): Interrupt[] {
  const [processors = [], ...rows] = rowsOf(readText(path));
  if (processors[0]?.startsWith("CPU") !== true) throw new Error(`${path}: the first line does not name the CPUs`);
  return rows.flatMap(([label = "", ...words]) => {
    const [counts, names] = [words.slice(0, processors.length), words.slice(processors.length)];
    if (!label.endsWith(":") || !counts.every((word) => /^\d+$/.test(word))) return [];
    const irq = label.slice(0, -1);
    const typeWords = /^\d+$/.test(irq) ? 1 : names.length;
    const [type, device] = [names.slice(0, typeWords), names.slice(typeWords)].map(
      (part) => part.join(" ") || undefined,
    );
    return [{ tags: { irq, type, device }, counts: counts.map(BigInt) }];
  });
}

function perProcessor(name: string, { tags, counts }: Interrupt, now: Timestamp): Metric[] {
  return counts.map((count, i) => Metric.create(name, { ...tags, cpu: `cpu${i}` }, now).setField("count", count));
}

function withTotal(name: string, { tags, counts }: Interrupt, now: Timestamp): Metric[] {
  const metric = Metric.create(name, tags, now);
  counts.forEach((count, i) => metric.setField(`CPU${i}`, count));
  return [
    metric.setField(
      "total",
      counts.reduce((sum, count) => sum + count, 0n),
    ),
  ];
}

export default defineInput({
  description: "Counts hardware and software interrupts.",
  options: {
    cpu_as_tag: option.boolean("Gives a metric for each CPU, with a `cpu` tag and a `count` field."),
  },
  notes:
    "`interrupts` and `soft_interrupts` have the tags `irq`, `type` and `device`, and the integers `CPU0`, `CPU1`… and `total`. Linux only, read through `HOST_PROC`.",
  differences: ["`HOST_PROC` is honoured, and empty `type` and `device` tags are left out."],
  reachesOutside: true,
  create({ cpu_as_tag }, context) {
    if (!hasProcFiles()) return unavailableInput(context.log);
    const metricsOf = cpu_as_tag ? perProcessor : withTotal;
    return {
      gather() {
        const now = context.clock.now();
        for (const [name, file] of Object.entries(FILES)) {
          try {
            context.addAll(readInterrupts(hostPath("proc", file)).flatMap((each) => metricsOf(name, each, now)));
          } catch (error) {
            context.error(error);
          }
        }
      },
    };
  },
});
