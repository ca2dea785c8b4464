import type { Metric } from "../metric/metric.js";
import { type Clock, systemClock } from "../plugin/clock.js";
import { redact } from "../plugin/secret.js";
import { diffMetrics, showMetric, withoutSecrets } from "./describe-metric.js";
import { stagesOf } from "./pipeline.js";
import { lostIn, type Rehearsal } from "./rehearsal.js";
import type { Stage } from "./stage.js";
import type { Change, Journey, Trace, TraceStep } from "./trace-types.js";

/** Stamps whole seconds, so that an input's rounding of a time that the sample never had does not show as a change. */
export const traceClock: Clock = { ...systemClock, now: () => ({ seconds: systemClock.now().seconds, nanos: 0 }) };

export interface TraceLimits {
  readonly maxMetrics: number;
  /** No further metric is begun after this long. */
  readonly maxMillis: number;
}

/** What a stage did since the last journey. */
interface Doings {
  sent: Metric[];
  filters: string[];
  /** Its counts when the last journey ended. */
  received: number;
  lost: number;
}

/** Sends the sample's metrics through one at a time, and stops the rehearsal. */
export async function traceSample(rehearsal: Rehearsal, sample: Buffer, limits: TraceLimits): Promise<Trace> {
  const deadline = performance.now() + limits.maxMillis;
  const recorder = new Recorder(rehearsal);
  const journeys: Journey[] = [];
  let parsed;
  try {
    parsed = await rehearsal.parse(sample);
    parsed.errors.push(...rehearsal.logged.splice(0));
    for (const metric of parsed.metrics.slice(0, limits.maxMetrics)) {
      const original = withoutSecrets(metric);
      await rehearsal.send([metric]);
      journeys.push({ title: showMetric(original), steps: recorder.takeSteps([original]) });
      if (performance.now() > deadline) break;
    }
  } finally {
    await rehearsal.agent.stop();
  }
  const omitted = parsed.metrics.length - journeys.length;
  const last = { title: "At the end of the period", steps: recorder.takeSteps([]) };
  return {
    problems: parsed.errors.map(redact),
    journeys: last.steps.length === 0 ? journeys : [...journeys.map((each) => withHeldMarked(each, last)), last],
    omitted,
  };
}

/** Only the end shows whether a processor that swallowed a metric dropped it, or was collecting a period. */
function withHeldMarked({ title, steps }: Journey, last: Journey): Journey {
  const isHeld = ({ stage, verdict, changes }: TraceStep): boolean =>
    (verdict === "dropped" || (verdict === "changed" && changes.every(({ sign }) => sign === "-"))) &&
    last.steps.some((late) => late.stage === stage && late.verdict === "emitted");
  return { title, steps: steps.map((step) => (isHeld(step) ? { ...step, verdict: "held", changes: [] } : step)) };
}

class Recorder {
  private readonly rehearsal: Rehearsal;
  private readonly records = new Map<Stage, Doings>();
  private exited: Metric[] = [];

  constructor(rehearsal: Rehearsal) {
    this.rehearsal = rehearsal;
    rehearsal.agent.exitWatchers.add((metrics) =>
      metrics.forEach((metric) => this.exited.push(withoutSecrets(metric))),
    );
    for (const stage of stagesOf(rehearsal.agent.pipeline)) {
      const record: Doings = { sent: [], filters: [], received: 0, lost: 0 };
      this.records.set(stage, record);
      stage.watchers.add({
        sent: (metrics) => metrics.forEach((metric) => record.sent.push(withoutSecrets(metric))),
        filtered: (_, setting) => record.filters.push(setting),
      });
    }
  }

  takeSteps(sample: readonly Metric[]): TraceStep[] {
    const { inputs, processors, aggregators, lateProcessors, outputs } = this.rehearsal.agent.pipeline;
    const steps: TraceStep[] = [];
    const step = (stage: Stage, before: readonly Metric[]): Metric[] => {
      const record = this.records.get(stage)!;
      const after = record.sent;
      if (before.length + after.length > 0) steps.push(this.describe(stage, record, before));
      Object.assign(record, { sent: [], filters: [], received: stage.activity.received, lost: lostIn(stage.activity) });
      return after;
    };
    const along = (stages: readonly Stage[], from: readonly Metric[]): readonly Metric[] =>
      stages.reduce((metrics, stage) => step(stage, metrics), from);

    const processed = along([...inputs, ...processors], sample);
    along(
      lateProcessors,
      aggregators.flatMap((stage) => step(stage, processed)),
    );
    for (const output of outputs) step(output, this.exited);
    this.exited = [];
    return steps.map((each, i) => withoutRepeat(each, steps[i - 1]));
  }

  private describe(stage: Stage, doings: Doings, before: readonly Metric[]): TraceStep {
    const { sent, filters } = doings;
    const notes = [
      ...filterNotes(filters, before.length),
      ...this.rehearsal.takeLogOf(stage).map((message) => `(${message})`),
    ];
    const step = { stage: stage.label, notes, changes: [], lines: [] };
    if (this.rehearsal.skips(stage))
      return { ...step, verdict: "skipped", notes: [...notes, "(it reads files, runs a program or connects)"] };
    if (stage.kind === "aggregators") {
      const [taken, lost] = [stage.activity.received - doings.received, lostIn(stage.activity) - doings.lost];
      const quiet = taken > lost ? "aggregated" : "bypassed";
      if (lost > 0 && notes.length === 0) notes.push(`(${[...stage.activity.losses.keys()].join(", ")})`);
      return { ...step, verdict: sent.length > 0 ? "emitted" : quiet, changes: diffMetrics([], sent) };
    }
    if (sent.length === 0) return { ...step, verdict: "dropped" };
    if (stage.kind !== "outputs") {
      const changes = diffMetrics(before, sent);
      return { ...step, verdict: verdictOn(changes, before.length, filters.length), changes };
    }
    const notices = this.rehearsal.notices.get(stage.id)?.splice(0);
    if (notices === undefined) return { ...step, verdict: "written", lines: sent.map(showMetric) };
    return notices.length > 0
      ? { ...step, verdict: "notified", lines: notices.map(redact) }
      : { ...step, verdict: "silent", notes: ["(no rule calls for a notice)", ...notes] };
  }
}

function verdictOn(changes: readonly Change[], taken: number, filtered: number): TraceStep["verdict"] {
  if (taken === 0) return "emitted";
  if (changes.length > 0) return "changed";
  return filtered >= taken ? "bypassed" : "unchanged";
}

/** A filter is a setting's name, or else a whole reason. */
function filterNotes(filters: readonly string[], taken: number): string[] {
  return [...new Set(filters)].map((filter) => {
    const count = filters.filter((each) => each === filter).length;
    const isSetting = !filter.includes(" ");
    if (count >= taken) return isSetting ? `by ${filter}` : `(${filter})`;
    return `(${count} of ${taken} left out${isSetting ? " by" : ":"} ${filter})`;
  });
}

/** Most outputs get what the one before them got. */
function withoutRepeat(step: TraceStep, previous: TraceStep | undefined): TraceStep {
  const isRepeat = step.lines.length > 0 && step.lines.join("\n") === previous?.lines.join("\n");
  return isRepeat ? { ...step, lines: [], notes: ["as above", ...step.notes] } : step;
}
