import { cpus } from "node:os";
import { Metric } from "../../metric/metric.js";
import type { Tags } from "../../metric/series.js";
import { sleep } from "../../plugin/clock.js";
import { defineInput } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import {
  hasProcFiles,
  hostPath,
  parseInteger,
  readProcessors,
  readText,
  rowsOf,
  tryReadText,
} from "../shared/host/host-files.js";

/** In the order of /proc/stat. */
const STATES = ["user", "nice", "system", "idle", "iowait", "irq", "softirq", "steal", "guest", "guest_nice"] as const;
const TICKS_PER_SECOND = 100;
const TOTAL = "cpu-total";
const ONE_SHOT_WAIT_MILLIS = 500;

type State = (typeof STATES)[number];
/** Seconds in each state. */
type Times = Readonly<Record<State, number>>;

function timesOf(seconds: (state: State, column: number) => number): Times {
  return Object.fromEntries(STATES.map((state, column) => [state, seconds(state, column)])) as Times;
}

function readProcTimes(): [string, Times][] {
  const path = hostPath("proc", "stat");
  const rows = rowsOf(
    readText(path)
      .match(/^cpu.*/gm)
      ?.join("\n") ?? "",
  ).filter((row) => row.length >= 8);
  const all = rows.map(([name, ...ticks]): [string, Times] => [
    name === "cpu" ? TOTAL : name!,
    timesOf((_, column) => Number(parseInteger(ticks[column] ?? "0", path)) / TICKS_PER_SECOND),
  ]);
  return all.sort(([a], [b]) => Number(a === TOTAL) - Number(b === TOTAL));
}

function readPortableTimes(): [string, Times][] {
  const each = cpus().map(({ times }, i): [string, Times] => {
    const millis: Partial<Times> = { ...times, system: times.sys };
    return [`cpu${i}`, timesOf((state) => (millis[state] ?? 0) / 1000)];
  });
  return [...each, [TOTAL, timesOf((state) => each.reduce((sum, [, times]) => sum + times[state], 0))]];
}

/** Guest time is left out because user and nice time include it. */
function totalOf({ user, system, nice, iowait, irq, softirq, steal, idle }: Times): number {
  return user + system + nice + iowait + irq + softirq + steal + idle;
}

function activeOf(times: Times): number {
  return totalOf(times) - times.idle;
}

function secondsSpent(state: State, before: Times, after: Times): number {
  const spent = (each: State): number => after[each] - before[each];
  if (state === "user") return spent("user") - spent("guest");
  return state === "nice" ? spent("nice") - spent("guest_nice") : spent(state);
}

function readCoreTags(): Map<string, Tags> {
  return new Map(
    readProcessors().map((settings) => {
      const name = `cpu${settings.get("processor")!}`;
      const core =
        settings.get("core id") ?? tryReadText(hostPath("sys", "devices/system/cpu", name, "topology/core_id"));
      return [name, { core_id: core, physical_id: settings.get("physical id") }];
    }),
  );
}

export default defineInput({
  description: "Reports how the processors spend their time.",
  options: {
    percpu: option.boolean("Report each logical processor.", true),
    totalcpu: option.boolean("Report all processors together, as `cpu-total`.", true),
    collect_cpu_time: option.boolean("Also report the seconds spent in each state since boot."),
    report_active: option.boolean("Add `usage_active` and `time_active`: all but idle, so iowait counts."),
    core_tags: option.boolean("Tag each processor with its `core_id` and `physical_id`, where Linux knows them."),
  },
  notes: `\`cpu\`, tagged \`cpu\`, has the floats \`usage_STATE\` (percent since the last gather) and \`time_STATE\` for the states ${STATES.join(", ")}. Usage starts with the second gather; \`--once\` and \`--test\` measure it over half a second.

Linux is read through \`HOST_PROC\`. Elsewhere only user, nice, system, idle and irq are known, and the other states are 0.`,
  differences: ["An unreadable `/proc/stat` is an error. Telegraf reports nothing."],
  reachesOutside: true,
  create(options, context) {
    let previous = new Map<string, Times>();
    let coreTags: Map<string, Tags> | undefined;

    function readTimes(): Map<string, Times> {
      const all = hasProcFiles() ? readProcTimes() : readPortableTimes();
      return new Map(all.filter(([name]) => (name === TOTAL ? options.totalcpu : options.percpu)));
    }

    function report(): void {
      const [earlier, now] = [previous, context.clock.now()];
      previous = readTimes();
      if (options.core_tags) coreTags ??= readCoreTags();
      for (const [cpu, times] of previous) {
        const tags = { cpu, ...coreTags?.get(cpu) };
        if (options.collect_cpu_time) {
          const counters = Metric.create("cpu", tags, now, "counter");
          for (const state of STATES) counters.setField(`time_${state}`, times[state]);
          context.add(options.report_active ? counters.setField("time_active", activeOf(times)) : counters);
        }
        const before = earlier.get(cpu) ?? times;
        const elapsed = totalOf(times) - totalOf(before);
        if (elapsed < 0)
          context.error(new Error(`the total time of ${cpu} went backwards, so this interval has no usage`));
        if (elapsed <= 0) continue;
        const usage = Metric.create("cpu", tags, now, "gauge");
        for (const state of STATES)
          usage.setField(`usage_${state}`, (100 * secondsSpent(state, before, times)) / elapsed);
        if (options.report_active)
          usage.setField("usage_active", (100 * (activeOf(times) - activeOf(before))) / elapsed);
        context.add(usage);
      }
    }

    return {
      async gather(signal) {
        if (context.isOneShot && previous.size === 0) {
          previous = readTimes();
          await sleep(context.clock, ONE_SHOT_WAIT_MILLIS, signal);
        }
        report();
      },
    };
  },
});
