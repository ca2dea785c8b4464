import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { BARE_ENVIRONMENT, type Outcome } from "../benchmark.js";

export interface Contender {
  readonly name: "tickwire" | "telegraf";
  readonly command: readonly string[];
  /** Telegraf drops most of a burst unless its buffer can hold all of it. */
  readonly extraSettings: string;
}

export const TICKWIRE: Contender = {
  name: "tickwire",
  command: [process.execPath, resolve("bin/tickwire.js")],
  extraSettings: "",
};
const { TELEGRAF_BIN } = process.env;
const TELEGRAF: Contender | undefined = TELEGRAF_BIN
  ? { name: "telegraf", command: [resolve(TELEGRAF_BIN)], extraSettings: "metric_buffer_limit = 2000000" }
  : undefined;

export interface Measurement {
  readonly value: number;
  /** Equal for the same metrics, in any order. */
  readonly digest?: string;
}

export interface Comparison {
  readonly format: (value: number) => string;
  readonly lowerIsBetter?: boolean;
  readonly target: number;
  measure(contender: Contender, folder: string): Promise<Measurement>;
}

/** Measures Tickwire, then Telegraf if `TELEGRAF_BIN` names it, and fails unless both delivered the same. */
export async function compare({ format, lowerIsBetter, target, ...comparison }: Comparison): Promise<Outcome> {
  const measure = (contender: Contender): Promise<Measurement> =>
    inFolder((folder) => comparison.measure(contender, folder));
  const ours = await measure(TICKWIRE);
  if (TELEGRAF === undefined) return { ours: format(ours.value), peer: "set TELEGRAF_BIN" };
  const peer = await measure(TELEGRAF);
  if (ours.digest !== peer.digest) throw new Error(`the outputs differ: ${ours.digest} and ${peer.digest}`);
  return {
    ours: format(ours.value),
    peer: format(peer.value),
    ratio: lowerIsBetter ? peer.value / ours.value : ours.value / peer.value,
    target,
  };
}

export async function inFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "tickwire-bench-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export interface AgentProcess {
  /** Gives the user and system time of all its threads, from start to exit. */
  readonly cpuSeconds: Promise<number>;
  residentMegabytes(): number;
  stop(signal?: NodeJS.Signals): Promise<number>;
}

export function startAgent(
  { command }: Contender,
  folder: string,
  config: string,
  flags: readonly string[] = [],
): AgentProcess {
  writeFileSync(join(folder, "bench.conf"), config);
  const before = childrenCpuSeconds();
  const child = spawn(command[0]!, [...command.slice(1), "--quiet", "--config", "bench.conf", ...flags], {
    cwd: folder,
    env: BARE_ENVIRONMENT,
    stdio: ["ignore", "ignore", "pipe"],
  });
  let log = "";
  child.stderr.on("data", (text) => (log = (log + String(text)).slice(-500)));
  const cpuSeconds = once(child, "close").then(([status]) => {
    if (status !== 0 && status !== null) throw new Error(`${command.at(-1)} failed: ${log}`);
    return childrenCpuSeconds() - before;
  });
  return {
    cpuSeconds,
    residentMegabytes: () =>
      Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))![1]) / 1024,
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return cpuSeconds;
    },
  };
}

/** Linux adds a child's time to its parent's account when the child ends. */
function childrenCpuSeconds(): number {
  const fields = readFileSync("/proc/self/stat", "utf8").split(") ")[1]!.split(" ");
  return (Number(fields[13]) + Number(fields[14])) / 100;
}
