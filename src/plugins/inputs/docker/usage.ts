// A container's use of memory, CPU, network and disks.
import { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import { type Timestamp, toNanos } from "../../../metric/timestamp.js";
import type { Answer } from "./answer.js";

export type DeviceClass = "cpu" | "network" | "blkio";

export interface Detail {
  readonly perDevice: readonly DeviceClass[];
  readonly total: readonly DeviceClass[];
}

export interface Sample {
  readonly id: string;
  readonly series: Series;
  readonly time: Timestamp;
  readonly stats: Answer;
  readonly previousCpu: Answer;
}

type Counters = Record<string, bigint>;

const MEMORY_STATS =
  /^((total_)?((in)?active_(anon|file)|cache|mapped_file|pg(fault|majfault|pgin|pgout)|rss(_huge)?|unevictable|writeback)|hierarchical_memory_limit)$/;
/** Where old daemons, cgroup v1 and cgroup v2 report the page cache, which does not count as used. */
const CACHE_STATS = ["cache", "total_inactive_file", "inactive_file"];
const WINDOWS_MEMORY = {
  commit_bytes: "commitbytes",
  commit_peak_bytes: "commitpeakbytes",
  private_working_set: "privateworkingset",
};
const CPU_TIMES = {
  usage_total: "total_usage",
  usage_in_usermode: "usage_in_usermode",
  usage_in_kernelmode: "usage_in_kernelmode",
};
const THROTTLING = {
  throttling_periods: "periods",
  throttling_throttled_periods: "throttled_periods",
  throttling_throttled_time: "throttled_time",
};
const NETWORK_COUNTERS = ["bytes", "packets", "errors", "dropped"].flatMap((name) => [`rx_${name}`, `tx_${name}`]);
/** The field for each list. One that ends in `_` is followed by the operation. */
const BLOCK_LISTS = {
  io_service_bytes_recursive: "io_service_bytes_recursive_",
  io_serviced_recursive: "io_serviced_recursive_",
  io_queue_recursive: "io_queue_recursive_",
  io_service_time_recursive: "io_service_time_recursive_",
  io_wait_time_recursive: "io_wait_time_",
  io_merged_recursive: "io_merged_recursive_",
  io_time_recursive: "io_time_recursive",
  sectors_recursive: "sectors_recursive",
};

function metricOf({ id, series, time }: Sample, suffix: string, counters: Counters): Metric {
  const metric = Metric.inSeries(series.withName(`docker_container_${suffix}`), time);
  return metric.setField("container_id", id).setFields(counters, "uint");
}

function isWindows({ stats }: Sample): boolean {
  return stats.text("os_type") === "windows";
}

function memoryMetric(sample: Sample): Metric {
  const memory = sample.stats.at("memory_stats");
  const metric = metricOf(sample, "mem", {});
  for (const [key, value] of memory.entries("stats"))
    if (MEMORY_STATS.test(key)) metric.setField(key, value.integer(), "uint");
  metric.setFields({ fail_count: memory.integer("failcnt") || undefined }, "uint");
  if (isWindows(sample)) return metric.setFields(memory.integers(WINDOWS_MEMORY), "uint");
  const [gross, limit] = [memory.integer("usage"), memory.integer("limit")];
  const cache = CACHE_STATS.map((key) => memory.at("stats", key)).find((each) => each.exists && each.integer() < gross);
  const usage = gross - (cache?.integer() ?? 0n);
  metric.setFields({ limit, max_usage: memory.integer("max_usage"), usage }, "uint");
  return metric.setField("usage_percent", limit === 0n ? 0 : (Number(usage) / Number(limit)) * 100);
}

function cpuPercent(sample: Sample): number {
  const { stats, previousCpu } = sample;
  const cpu = stats.at("cpu_stats");
  // Subtracting floats, as `docker stats` does, gives the same last digits.
  const growth = (...path: string[]): number => Number(cpu.integer(...path)) - Number(previousCpu.integer(...path));
  const used = growth("cpu_usage", "total_usage");
  if (used <= 0) return 0;
  if (isWindows(sample)) {
    const [from, to] = [stats.time("preread"), stats.time("read")];
    const ticks = from && to ? ((toNanos(to) - toNanos(from)) / 100n) * stats.integer("num_procs") : 0n;
    return ticks > 0n ? (used / Number(ticks)) * 100 : 0;
  }
  const passed = growth("system_cpu_usage");
  const cores = Number(cpu.integer("online_cpus")) || cpu.items("cpu_usage", "percpu_usage").length;
  return passed > 0 ? (used / passed) * cores * 100 : 0;
}

function cpuMetrics(sample: Sample, { perDevice, total }: Detail): Metric[] {
  const cpu = sample.stats.at("cpu_stats");
  const cores = perDevice.includes("cpu") ? cpu.items("cpu_usage", "percpu_usage") : [];
  const perCore = cores
    .slice(0, Number(cpu.integer("online_cpus")) || undefined)
    .map((core, i) => metricOf(sample, "cpu", { usage_total: core.integer() }).setTag("cpu", `cpu${i}`));
  if (!total.includes("cpu")) return perCore;
  const whole = metricOf(sample, "cpu", {
    ...cpu.at("cpu_usage").integers(CPU_TIMES),
    ...cpu.at("throttling_data").integers(THROTTLING),
    usage_system: cpu.integer("system_cpu_usage"),
  });
  return [whole.setField("usage_percent", cpuPercent(sample)).setTag("cpu", "cpu-total"), ...perCore];
}

function networks({ stats }: Sample): Map<string, Counters> {
  const keys = Object.fromEntries(NETWORK_COUNTERS.map((key) => [key, key]));
  return new Map(stats.entries("networks").map(([name, network]) => [name, network.integers(keys)]));
}

function blockDevices({ stats }: Sample): Map<string, Counters> {
  const devices = new Map<string, Counters>();
  for (const [list, field] of Object.entries(BLOCK_LISTS)) {
    for (const entry of stats.items("blkio_stats", list)) {
      const device = `${entry.integer("major")}:${entry.integer("minor")}`;
      const counters = devices.get(device) ?? {};
      counters[field.endsWith("_") ? field + entry.text("op").toLowerCase() : field] = entry.integer("value");
      devices.set(device, counters);
    }
  }
  return devices;
}

/** Each device and their total, as far as they are asked for. */
function rowsOf(devices: Map<string, Counters>, kind: DeviceClass, detail: Detail): [string, Counters][] {
  const rows = detail.perDevice.includes(kind) ? [...devices] : [];
  if (!detail.total.includes(kind)) return rows;
  const sums: Counters = {};
  for (const counters of devices.values())
    for (const [key, value] of Object.entries(counters)) sums[key] = BigInt.asUintN(64, (sums[key] ?? 0n) + value);
  return [...rows, ["total", sums]];
}

export function usageMetrics(sample: Sample, detail: Detail): Metric[] {
  const interfaces = networks(sample);
  // A container on the host's network has no total either, while one without disks does.
  const networkRows = interfaces.size === 0 ? [] : rowsOf(interfaces, "network", detail);
  const diskRows = rowsOf(blockDevices(sample), "blkio", detail);
  return [
    memoryMetric(sample),
    ...cpuMetrics(sample, detail),
    ...networkRows.map(([name, counters]) => metricOf(sample, "net", counters).setTag("network", name)),
    ...diskRows.map(([name, counters]) => metricOf(sample, "blkio", counters).setTag("device", name)),
  ];
}
