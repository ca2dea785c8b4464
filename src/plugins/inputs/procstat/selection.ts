import { compileRegex } from "../../../languages/regex/index.js";
import { checkOption } from "../../../plugin/errors.js";
import { listPids } from "../../shared/host/process-files.js";
import type { FilterOptions, ProcstatOptions } from "./options.js";
import type { Process } from "./process.js";
import {
  cgroupGroups,
  cgroupOfUnit,
  type Group,
  parsePids,
  pidFileGroup,
  supervisorGroups,
  systemdGroup,
  systemdGroups,
} from "./services.js";
import type { Survey } from "./survey.js";

export type Selection = (survey: Survey) => Promise<Group[]> | Group[];

const PGREP_FLAGS = { exe: ["--"], pattern: ["-f", "--"], user: ["-u"] };
const PGREP_NO_MATCH = 1;

/** For a config without filters. The first option that is set decides, in this order. */
export function plainSelection(options: ProcstatOptions, units: readonly string[]): Selection {
  const { systemd_unit, cgroup, pid_file, pattern } = options;
  if (units.length > 0) {
    // Telegraf puts the pattern into both tags here.
    const retag = ({ pids, tags }: Group): Group =>
      tags.parent_pid === undefined ? { pids, tags } : { pids, tags: { ...tags, pattern, parent_pid: pattern } };
    return async (survey) =>
      (await supervisorGroups(survey, units))
        .filter(
          ({ pids, tags }) => units.includes(tags.supervisor_unit!) && (pids.length > 0 || tags.status !== "RUNNING"),
        )
        .map(retag);
  }
  if (systemd_unit !== "" && options.include_systemd_children) return () => cgroupGroups(cgroupOfUnit(systemd_unit));
  if (systemd_unit !== "") return async (survey) => [await systemdGroup(survey, systemd_unit)];
  if (cgroup !== "") return () => cgroupGroups(cgroup);
  if (pid_file !== "") return () => [pidFileGroup(pid_file)];
  const key = (["exe", "pattern"] as const).find((each) => options[each] !== "") ?? "user";
  const find = (options.pid_finder === "pgrep" ? pgrepFinder : nativeFinder)(key, options[key]);
  return async (survey) => [{ pids: await find(survey), tags: { [key]: options[key] } }];
}

type Finder = (survey: Survey) => Promise<number[]>;

function pgrepFinder(key: keyof typeof PGREP_FLAGS, text: string): Finder {
  return async (survey) => parsePids(await survey.run(["pgrep", ...PGREP_FLAGS[key], text], PGREP_NO_MATCH), "pgrep");
}

function nativeFinder(key: keyof typeof PGREP_FLAGS, text: string): Finder {
  if (key === "user")
    return (survey) => survey.select(listPids(), async (each) => (await survey.userOf(each)) === text);
  const regex = checkOption(key, () => compileRegex(text));
  const matches = (subject: string | undefined): boolean => subject !== undefined && regex.test(subject);
  return (survey) => survey.select(listPids(), (each) => matches(key === "exe" ? each.executable : each.commandLine));
}

export function filterSelection(filter: FilterOptions): Selection {
  return async (survey) => {
    const groups: Group[] = [];
    for (const { pids, tags } of await candidatesOf(filter, survey))
      groups.push({ pids: await survey.select(pids, (each) => passes(filter, each, survey)), tags });
    return withDescendants(groups, filter.recursion_depth, survey);
  };
}

async function candidatesOf(filter: FilterOptions, survey: Survey): Promise<Group[]> {
  if (filter.pid_files.length > 0) return filter.pid_files.map(pidFileGroup);
  if (filter.cgroups.length > 0) return (await Promise.all(filter.cgroups.map(cgroupGroups))).flat();
  if (filter.systemd_units.length > 0) return systemdGroups(survey, filter.systemd_units);
  if (filter.supervisor_units.length > 0) return supervisorGroups(survey, filter.supervisor_units);
  return [{ pids: listPids(), tags: {} }];
}

async function passes(filter: FilterOptions, candidate: Process, survey: Survey): Promise<boolean> {
  const { users, executables, process_names, patterns } = filter;
  const fits = (test: (text: string) => boolean, text: string | undefined): boolean => text !== undefined && test(text);
  if (process_names !== undefined && !process_names(candidate.name)) return false;
  if (executables !== undefined && !fits(executables, candidate.executable)) return false;
  if (patterns.length > 0 && !fits((text) => patterns.some((regex) => regex.test(text)), candidate.commandLine))
    return false;
  return users === undefined || fits(users, await survey.userOf(candidate));
}

function withDescendants(groups: readonly Group[], depth: number, survey: Survey): Group[] {
  const generations = [groups];
  // Ids that are reused during the listing could make a loop.
  const limit = depth < 0 ? listPids().length : depth;
  for (let level = 1; level <= limit && generations.at(-1)!.length > 0; level++) {
    const children = generations
      .at(-1)!
      .flatMap(({ pids, tags }) =>
        pids.map((pid) => ({ pids: survey.childrenOf(pid), tags: { ...tags, parent_pid: String(pid) }, level })),
      );
    generations.push(children.filter(({ pids }) => pids.length > 0));
  }
  return generations.flat();
}
