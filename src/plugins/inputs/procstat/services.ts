// Finds processes through what manages them: pid files, control groups, systemd and supervisord.
import { existsSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { compilePathGlob } from "../../../languages/path-glob.js";
import type { Tags } from "../../../metric/series.js";
import { hostPath, pairsOf, readText, rowsOf } from "../../shared/host/host-files.js";
import type { Survey } from "./survey.js";

/** supervisorctl's status when a program is not running. */
const NOT_ALL_RUNNING = 3;
const FAILED_STATES = ["FATAL", "EXITED", "BACKOFF", "STOPPING"];
const LISTED_UNIT_STATES = "--state=enabled,disabled,static";

export interface Group {
  readonly pids: readonly number[];
  readonly tags: Tags;
  /** How many generations below the processes that were asked for. */
  readonly level?: number;
}

export function parsePids(text: string, source: string): number[] {
  return text
    .split(/\s+/)
    .filter(Boolean)
    .map((word) => {
      if (!/^\d{1,10}$/.test(word))
        throw new Error(`${source}: ${JSON.stringify(word.slice(0, 40))} is not a process id`);
      return Number(word);
    });
}

export function pidFileGroup(path: string): Group {
  const pids = parsePids(readText(path), path);
  if (pids.length !== 1) throw new Error(`${path} must hold one process id`);
  return { pids, tags: { pidfile: path } };
}

export async function cgroupGroups(cgroup: string): Promise<Group[]> {
  const folders = await compilePathGlob(isAbsolute(cgroup) ? cgroup : hostPath("sys", "fs/cgroup", cgroup)).find();
  return folders.map((folder) => {
    const list = join(folder, "cgroup.procs");
    return { pids: parsePids(readText(list), list), tags: { cgroup, cgroup_full: folder } };
  });
}

/** Version 1 of cgroups has a hierarchy for systemd alone. */
export function cgroupOfUnit(unit: string): string {
  const slice = existsSync(hostPath("sys", "fs/cgroup/systemd/system.slice")) ? "systemd/system.slice" : "system.slice";
  return `${slice}/${unit}`;
}

export async function systemdGroup(survey: Survey, unit: string): Promise<Group> {
  const pid = pairsOf(await survey.run(["systemctl", "show", unit]), "=").get("MainPID") ?? "";
  return { pids: parsePids(pid, "systemctl").filter((each) => each > 0), tags: { systemd_unit: unit } };
}

export async function systemdGroups(survey: Survey, patterns: readonly string[]): Promise<Group[]> {
  const command = ["systemctl", "list-unit-files", "--no-legend", "--full", LISTED_UNIT_STATES, "--", ...patterns];
  const groups: Group[] = [];
  for (const [unit = ""] of rowsOf(await survey.run(command, 1))) {
    if (/[^@]\.service$/.test(unit)) groups.push(await systemdGroup(survey, unit));
  }
  return groups;
}

/** Each group has the children of a program, and its own id as `parent_pid`. */
export async function supervisorGroups(survey: Survey, units: readonly string[]): Promise<Group[]> {
  const output = await survey.run(["supervisorctl", "status", units.join(" ")], NOT_ALL_RUNNING);
  return rowsOf(output).flatMap(([supervisor_unit, status, ...details]): Group[] => {
    if (status === undefined) return [];
    const error = FAILED_STATES.includes(status) ? details.join(" ") : undefined;
    if (status !== "RUNNING") return [{ pids: [], tags: { supervisor_unit, status, error } }];
    const [pid = 0] = parsePids(details[1]?.replace(",", "") ?? "", "supervisorctl");
    const tags = { supervisor_unit, status, uptimes: details[3], parent_pid: String(pid) };
    return [{ pids: pid === 0 ? [] : survey.childrenOf(pid), tags }];
  });
}
