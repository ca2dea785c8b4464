import { PerformanceObserver } from "node:perf_hooks";
import { Metric } from "../../metric/metric.js";
import type { Timestamp } from "../../metric/timestamp.js";
import { defineInput } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { VERSION } from "../../plugin/version.js";

/** Adds up the metrics that differ only in the `_id` of their plugin. */
function sumOverInstances(metrics: readonly Metric[]): Metric[] {
  const sums = new Map<string, Metric>();
  for (const metric of metrics) {
    const { key } = metric.removeTag("_id").series;
    const sum = sums.get(key);
    if (sum === undefined) sums.set(key, metric);
    else {
      for (const { key: field, value } of metric.fields()) {
        sum.setField(field, BigInt(sum.field(field) ?? 0) + BigInt(value));
      }
    }
  }
  return [...sums.values()];
}

function memoryMetric(now: Timestamp, collections: number): Metric {
  const { rss, heapTotal, heapUsed, external } = process.memoryUsage();
  const fields = {
    alloc_bytes: heapUsed + external,
    sys_bytes: rss,
    heap_alloc_bytes: heapUsed,
    heap_sys_bytes: heapTotal,
    heap_in_use_bytes: heapUsed,
    heap_idle_bytes: Math.max(heapTotal - heapUsed, 0),
    num_gc: collections,
  };
  return Metric.create("internal_memstats", undefined, now).setFields(fields, "uint");
}

export default defineInput({
  description: "Reports the agent's own statistics.",
  options: {
    collect_memstats: option.boolean("Report the agent's memory as `internal_memstats`.", true),
    collect_gostats: option.refused("Tickwire has no Go runtime to report on; collect_memstats covers its memory."),
    per_instance: option.boolean(
      "Report each plugin under its `_id`, instead of adding up those of one name and alias.",
    ),
  },
  notes:
    "`internal_agent`, `internal_gather`, `internal_write` and the groups that plugins add have integer fields and a `version` tag. `internal_memstats` has the unsigned `sys_bytes` (resident memory), `heap_sys_bytes` (the JavaScript heap), `heap_alloc_bytes` and `heap_in_use_bytes` (its used part), `heap_idle_bytes` (the rest), `alloc_bytes` (the used heap plus buffers) and `num_gc` (collections since the input started).",
  differences: [
    "`version` is Tickwire's, and `internal_agent` is tagged `node_version` in place of `go_version`.",
    "`internal_memstats` lacks `total_alloc_bytes`, `mallocs`, `frees`, `pointer_lookups`, `heap_objects` and `heap_released_bytes`, which Node does not count.",
    "There is no `internal_parser` or `internal_serializer`.",
  ],
  create({ collect_memstats, per_instance }, context) {
    let collections = 0;
    const observer = new PerformanceObserver((list) => (collections += list.getEntries().length));
    return {
      start() {
        if (collect_memstats) observer.observe({ type: "gc" });
      },
      gather() {
        const now = context.clock.now();
        const groups = context.stats.report(now).filter((metric) => metric.values.length > 0);
        for (const metric of per_instance ? groups : sumOverInstances(groups)) {
          if (metric.name === "internal_agent") metric.setTag("node_version", process.versions.node);
          context.add(metric.setTag("version", VERSION));
        }
        if (collect_memstats) context.add(memoryMetric(now, collections));
      },
      stop: () => observer.disconnect(),
    };
  },
});
