import { closeSync, openSync, readdirSync, readSync } from "node:fs";
import { Metric } from "../../metric/metric.js";
import { defineInput } from "../../plugin/define.js";
import { errorCode } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import { hasProcFiles, hostPath, unavailableInput } from "../shared/host/host-files.js";

const FIELD_OF_STATE: Readonly<Record<string, string>> = {
  R: "running",
  S: "sleeping",
  D: "blocked",
  Z: "zombies",
  X: "dead",
  T: "stopped",
  t: "stopped",
  W: "paging",
  I: "idle",
  P: "parked",
};
const ALWAYS_REPORTED = "blocked dead idle paging running sleeping stopped total total_threads unknown zombies".split(
  " ",
);
/** Counted from the state, which follows the program's name. */
const THREADS_COLUMN = 17;
const PROCESSES_BETWEEN_PAUSES = 500;
/** A process can end after the listing, and `hidepid` hides those of other users. */
const UNREADABLE = new Set<string | undefined>(["ENOENT", "ESRCH", "ENOTDIR", "EACCES", "EPERM"]);

const statBytes = Buffer.allocUnsafe(1024);

/** The words of a process's stat file that follow its name, which may itself hold anything. */
function readStatWords(path: string): string[] | undefined {
  let fd: number | undefined;
  try {
    fd = openSync(path, "r");
    const text = statBytes.toString("latin1", 0, readSync(fd, statBytes));
    const nameEnd = text.lastIndexOf(")");
    return nameEnd < 0 ? undefined : text.slice(nameEnd + 2).split(" ", THREADS_COLUMN + 1);
  } catch (error) {
    if (UNREADABLE.has(errorCode(error))) return undefined;
    throw error;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

export default defineInput({
  description: "Counts processes by state.",
  options: {
    use_sudo: option.inert("It is for running `ps`, which is never needed on Linux."),
  },
  notes: `\`processes\` has the integers ${ALWAYS_REPORTED.join(", ")}, and \`parked\` when there are any. Linux only, read through \`HOST_PROC\`.`,
  differences: [
    "`parked` is a count. Telegraf stops at 1.",
    "Processes that may not be read are left out. Telegraf loses the whole metric.",
    "Other systems give nothing. Telegraf runs `ps` there.",
  ],
  reachesOutside: true,
  create(_, context) {
    if (!hasProcFiles()) return unavailableInput(context.log);
    return {
      async gather() {
        const folder = hostPath("proc");
        const counts = Object.fromEntries(ALWAYS_REPORTED.map((field) => [field, 0]));
        const count = (field: string, amount = 1): number => (counts[field] = (counts[field] ?? 0) + amount);
        for (const pid of readdirSync(folder)) {
          const words = /^\d/.test(pid) ? readStatWords(`${folder}/${pid}/stat`) : undefined;
          if (words === undefined) continue;
          const state = words[0]!.charAt(0);
          const field = FIELD_OF_STATE[state];
          if (field === undefined) context.log.warnOnce(state, `Process ${pid} is in the unknown state "${state}"`);
          else count(field);
          count("total_threads", Number.parseInt(words[THREADS_COLUMN] ?? "", 10) || 0);
          if (count("total") % PROCESSES_BETWEEN_PAUSES === 0) await new Promise((resume) => setImmediate(resume));
        }
        context.add(Metric.create("processes", undefined, context.clock.now(), "gauge").setFields(counts, "int"));
      },
    };
  },
});
