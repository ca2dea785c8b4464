import { availableParallelism } from "node:os";
import { Metric } from "../../../metric/metric.js";
import type { Tags } from "../../../metric/series.js";
import { type Timestamp, toMillis } from "../../../metric/timestamp.js";
import { socketInodes } from "../../shared/host/process-files.js";
import {
  basicFigures,
  busySeconds,
  cpuFigures,
  type Figures,
  limitFigures,
  mapFigures,
  memoryFigures,
} from "./figures.js";
import { type ProcstatOptions, SOCKET_TAGS, taggedFields } from "./options.js";
import { type Process, STAT } from "./process.js";
import type { SocketFields } from "./sockets.js";
import type { Survey } from "./survey.js";

const STATUS_NAMES: Readonly<Record<string, string>> = {
  R: "running",
  S: "sleep",
  D: "blocked",
  I: "idle",
  T: "stop",
  t: "stop",
  W: "wait",
  Z: "zombie",
};

export interface Round {
  readonly survey: Survey;
  readonly now: Timestamp;
  readonly sockets: ReadonlyMap<string, SocketFields> | undefined;
}

interface Sighting {
  /** A process keeps the tags that it was first seen with, so that its series stays the same. */
  readonly tags: Tags;
  readonly startTicks: number;
  readonly busySeconds: number;
  readonly millis: number;
}

/** Makes the metrics of one selection's processes, and remembers each until the next gather. */
export class Reporter {
  private readonly options: ProcstatOptions;
  private readonly tagged: ReadonlySet<string>;
  private readonly prefix: string;
  private earlier = new Map<number, Sighting>();
  private current = new Map<number, Sighting>();

  constructor(options: ProcstatOptions) {
    this.options = options;
    this.tagged = taggedFields(options);
    this.prefix = options.prefix === "" ? "" : `${options.prefix}_`;
  }

  /** How many processes were reported in this round. */
  get running(): number {
    return this.current.size;
  }

  beginRound(): void {
    this.earlier = this.current;
    this.current = new Map();
  }

  /** Nothing for a process that has ended or was already reported. */
  async report(subject: Process, groupTags: Tags, { survey, now, sockets }: Round): Promise<Metric[]> {
    const { pid, name } = subject;
    const startTicks = subject.stat(STAT.startTicks);
    if (name === "" || startTicks === undefined || this.current.has(pid)) return [];
    const before = this.earlier.get(pid)?.startTicks === startTicks ? this.earlier.get(pid) : undefined;
    const tags = before?.tags ?? { ...groupTags, process_name: this.options.process_name || name };
    const sighting = {
      tags,
      startTicks,
      busySeconds: busySeconds(subject),
      millis: toMillis(survey.context.clock.now()),
    };
    this.current.set(pid, sighting);

    const metric = Metric.create("procstat", tags, now);
    for (const figures of this.figuresOf(subject, survey, before && this.usage(before, sighting)))
      this.setFigures(metric, figures);
    const status = STATUS_NAMES[subject.status("State")?.charAt(0) ?? ""] ?? "";
    const facts = {
      cmdline: subject.commandLine,
      pid,
      ppid: subject.stat(STAT.ppid),
      status,
      user: await survey.userOf(subject),
    };
    for (const [key, value] of Object.entries(facts)) {
      if (value === undefined) continue;
      if (this.tagged.has(key)) metric.setTag(key, String(value));
      else metric.setFields({ [key === "pid" ? key : this.prefix + key]: value }, "int");
    }
    if (sockets === undefined) return [metric];
    const held = [...new Set(socketInodes(pid))].filter((inode) => sockets.has(inode));
    return [metric, ...held.map((inode) => this.socketMetric(metric, pid, sockets.get(inode)!))];
  }

  private usage(before: Sighting, after: Sighting): number {
    const seconds = (after.millis - before.millis) / 1000;
    const percent = seconds <= 0 ? 0 : (Math.max(0, after.busySeconds - before.busySeconds) / seconds) * 100;
    return this.options.mode.toLowerCase() === "solaris" ? percent / availableParallelism() : percent;
  }

  private *figuresOf(subject: Process, survey: Survey, usage: number | undefined): Generator<Figures> {
    const { properties } = this.options;
    yield basicFigures(subject, survey);
    if (properties.includes("cpu")) yield cpuFigures(subject, usage);
    if (properties.includes("memory")) yield memoryFigures(subject, survey);
    if (properties.includes("mmap")) yield mapFigures(subject);
    if (properties.includes("limits")) yield limitFigures(subject);
  }

  private setFigures(metric: Metric, figures: Figures): void {
    for (const type of ["int", "uint", "float"] as const) {
      for (const [key, value] of Object.entries(figures[type] ?? {}))
        if (value !== undefined) metric.setField(this.prefix + key, value, type);
    }
  }

  private socketMetric(owner: Metric, pid: number, socket: SocketFields): Metric {
    const metric = Metric.inSeries(owner.series.withName("procstat_socket"), owner).setField("pid", pid, "int");
    metric.setFields(socket, "uint");
    for (const key of SOCKET_TAGS) {
      if (this.tagged.has(key) && socket[key] !== undefined) metric.removeField(key).setTag(key, String(socket[key]));
    }
    return metric;
  }
}
