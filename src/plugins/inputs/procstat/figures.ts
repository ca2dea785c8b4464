// The numeric fields of a process, by property.
import { readdirSync } from "node:fs";
import { pairsOf } from "../../shared/host/host-files.js";
import { type Process, STAT } from "./process.js";
import type { Survey } from "./survey.js";

type Values = Record<string, number | bigint | undefined>;
export type Figures = Partial<Record<"int" | "uint" | "float", Values>>;

/** USER_HZ, which is the same on every system that Node.js runs on. */
const TICKS_PER_SECOND = 100;
const UNLIMITED = 2n ** 64n - 1n;
const IO_KEYS = {
  read_count: "syscr",
  write_count: "syscw",
  read_bytes: "rchar",
  write_bytes: "wchar",
  disk_read_bytes: "read_bytes",
  disk_write_bytes: "write_bytes",
};
const MAP_KEYS = "Size Pss Shared_Clean Shared_Dirty Private_Clean Private_Dirty Referenced Anonymous Swap".split(" ");
const MAP_LINE = new RegExp(String.raw`^(${MAP_KEYS.join("|")}):\s+(\d+)`, "gm");

function countDescriptors({ folder }: Process): number | undefined {
  try {
    return readdirSync(`${folder}/fd`).length;
  } catch {
    return undefined;
  }
}

function secondsOf(subject: Process, column: number): number {
  return (subject.stat(column) ?? 0) / TICKS_PER_SECOND;
}

export function busySeconds(subject: Process): number {
  return secondsOf(subject, STAT.userTicks) + secondsOf(subject, STAT.systemTicks);
}

function bytesOf(subject: Process, key: string): number {
  return (subject.statusNumber(key) ?? 0) * 1024;
}

export function basicFigures(subject: Process, survey: Survey): Figures {
  const io = pairsOf(subject.read("io") ?? "", ":");
  const startMillis = survey.bootSeconds * 1000 + ((subject.stat(STAT.startTicks) ?? 0) * 1000) / TICKS_PER_SECOND;
  return {
    int: {
      num_threads: subject.statusNumber("Threads"),
      num_fds: countDescriptors(subject),
      voluntary_context_switches: subject.statusNumber("voluntary_ctxt_switches"),
      involuntary_context_switches: subject.statusNumber("nonvoluntary_ctxt_switches"),
      created_at: BigInt(startMillis) * 1_000_000n,
    },
    uint: {
      minor_faults: subject.stat(STAT.minorFaults),
      major_faults: subject.stat(STAT.majorFaults),
      child_minor_faults: subject.stat(STAT.childMinorFaults),
      child_major_faults: subject.stat(STAT.childMajorFaults),
      ...Object.fromEntries(
        Object.entries(IO_KEYS).map(([field, key]) => [field, io.has(key) ? BigInt(io.get(key)!) : undefined]),
      ),
    },
  };
}

export function cpuFigures(subject: Process, cpu_usage: number | undefined): Figures {
  return {
    float: {
      cpu_time_user: secondsOf(subject, STAT.userTicks),
      cpu_time_system: secondsOf(subject, STAT.systemTicks),
      cpu_time_iowait: secondsOf(subject, STAT.ioWaitTicks),
      cpu_usage,
    },
  };
}

export function memoryFigures(subject: Process, survey: Survey): Figures {
  const memory_rss = bytesOf(subject, "VmRSS");
  // Telegraf works the share out in single precision.
  const share = Math.fround(Math.fround(100 * Math.fround(memory_rss)) / Math.fround(survey.memoryBytes));
  return { uint: { memory_rss, memory_vms: bytesOf(subject, "VmSize") }, float: { memory_usage: share } };
}

/** In KiB. The roll-up has no sizes, so `memory_size` is 0 on any kernel that has it. */
export function mapFigures(subject: Process): Figures {
  const text = subject.read("smaps_rollup") ?? subject.read("smaps");
  if (text === undefined || text === "") return {};
  const sums = new Map(MAP_KEYS.map((key) => [key, 0]));
  for (const [, key = "", amount] of text.matchAll(MAP_LINE)) sums.set(key, sums.get(key)! + Number(amount));
  return { uint: Object.fromEntries(Array.from(sums, ([key, sum]) => [`memory_${key.toLowerCase()}`, sum])) };
}

/** For each line of the limits file: the name of its fields, and how much is in use. */
const LIMITS: Readonly<Record<string, readonly [string, (subject: Process) => number | bigint | undefined]>> = {
  "cpu time": ["cpu_time", (subject) => Math.trunc(busySeconds(subject))],
  "data size": ["memory_data", (subject) => bytesOf(subject, "VmData")],
  "stack size": ["memory_stack", (subject) => bytesOf(subject, "VmStk")],
  "resident set": ["memory_rss", (subject) => bytesOf(subject, "VmRSS")],
  "open files": ["num_fds", countDescriptors],
  "locked memory": ["memory_locked", (subject) => bytesOf(subject, "VmLck")],
  "address space": ["memory_vms", (subject) => bytesOf(subject, "VmSize")],
  "file locks": ["file_locks", () => undefined],
  "pending signals": ["signals_pending", (subject) => BigInt(`0x${subject.status("ShdPnd")?.slice(-16) ?? 0}`)],
  // On the scale of the limit, which runs from 1 (nice 19) to 40 (nice -20).
  "nice priority": ["nice_priority", (subject) => 20 - (subject.stat(STAT.nice) ?? 0)],
  "realtime priority": ["realtime_priority", (subject) => Math.max(0, -(subject.stat(STAT.priority) ?? 0) - 1)],
};

export function limitFigures(subject: Process): Figures {
  const uint: Values = {};
  const amountOf = (word = ""): bigint => (word === "unlimited" ? UNLIMITED : BigInt(word));
  for (const [, resource = "", soft, hard] of (subject.read("limits") ?? "").matchAll(
    /^Max (.+?) +(\d+|unlimited) +(\d+|unlimited)/gm,
  )) {
    const [name, used] = LIMITS[resource] ?? [];
    if (name === undefined) continue;
    Object.assign(uint, {
      [`rlimit_${name}_soft`]: amountOf(soft),
      [`rlimit_${name}_hard`]: amountOf(hard),
      [name]: used?.(subject),
    });
  }
  return { uint };
}
