import { readFileSync } from "node:fs";
import * as os from "node:os";
import type { Metric } from "../../../metric/metric.js";
import {
  hasProcFiles,
  hostPath,
  readProcessors,
  readText,
  tryList,
  tryReadText,
} from "../../shared/host/host-files.js";

/** A login record of utmp(5). It is longer on the 64-bit systems that have no 32-bit twin. */
const UTMP = {
  recordBytes: ["arm64", "s390x", "loong64"].includes(process.arch) ? 400 : 384,
  userProcess: 7,
  nameStart: 44,
  nameEnd: 76,
};

export function setLoad(metric: Metric): void {
  const shown = hasProcFiles() ? tryReadText(hostPath("proc", "loadavg"))?.split(/\s+/, 3).map(Number) : undefined;
  const [load1, load5, load15] = shown?.length === 3 && shown.every(Number.isFinite) ? shown : os.loadavg();
  metric.setFields({ load1, load5, load15 });
}

export function setProcessorCounts(metric: Metric): void {
  if (!hasProcFiles()) return void metric.setField("n_cpus", os.cpus().length, "int");
  const processors = readProcessors();
  const n_cpus = processors.length || (readText(hostPath("proc", "stat")).match(/^cpu\d/gm)?.length ?? 0);
  metric.setFields({ n_cpus, n_physical_cpus: countCoresInTopology() || countCoresInSockets(processors) }, "int");
}

/** The threads of one core all name the same siblings. */
function countCoresInTopology(): number {
  const folder = hostPath("sys", "devices/system/cpu");
  const siblings = tryList(folder)
    .filter((name) => /^cpu\d/.test(name))
    .map(
      (name) =>
        tryReadText(`${folder}/${name}/topology/core_cpus_list`) ??
        tryReadText(`${folder}/${name}/topology/thread_siblings_list`),
    );
  return new Set(siblings.filter((list) => list !== undefined)).size;
}

function countCoresInSockets(processors: readonly Map<string, string>[]): number {
  const sockets = new Map(processors.map((each) => [each.get("physical id"), Number(each.get("cpu cores")) || 0]));
  sockets.delete(undefined);
  return [...sockets.values()].reduce((sum, cores) => sum + cores, 0);
}

/** Sets nothing where there is no utmp file, as in most containers. */
export function setUserCounts(metric: Metric): void {
  const records = hasProcFiles() ? tryReadLogins() : undefined;
  if (records === undefined) return;
  const users: string[] = [];
  for (let at = 0; at + UTMP.recordBytes <= records.length; at += UTMP.recordBytes) {
    if (records.readInt16LE(at) !== UTMP.userProcess) continue;
    users.push(records.toString("latin1", at + UTMP.nameStart, at + UTMP.nameEnd).split("\0", 1)[0]!);
  }
  metric.setFields({ n_users: users.length, n_unique_users: new Set(users).size }, "int");
}

function tryReadLogins(): Buffer | undefined {
  try {
    return readFileSync(hostPath("var", "run/utmp"));
  } catch {
    return undefined;
  }
}

/** Rounded up, as sysinfo(2) does. */
export function uptimeSeconds(): number {
  return Math.ceil(os.uptime());
}

/** As `uptime` prints it: "3 days,  4:05". */
export function formatUptime(seconds: number): string {
  const days = Math.floor(seconds / 86_400);
  const hours = String(Math.floor(seconds / 3600) % 24).padStart(2);
  const minutes = String(Math.floor(seconds / 60) % 60).padStart(2, "0");
  return `${days === 0 ? "" : `${days} day${days === 1 ? "" : "s"}, `}${hours}:${minutes}`;
}
