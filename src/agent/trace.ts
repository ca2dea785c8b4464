import { setImmediate as nextTurn } from "node:timers/promises";
import type { Metric } from "../metric/metric.js";
import { diffMetrics, showMetric } from "./describe-metric.js";
import { stagesOf } from "./pipeline.js";
import type { Rehearsal } from "./rehearsal.js";
import type { Stage } from "./stage.js";
import type { Journey, Trace, TraceStep } from "./trace-types.js";

/** What a stage did since the last journey. */
interface Doings {
  sent: Metric[];
  filters: string[];
  received: number;
}

/** Sends the sample's metrics through one at a time, and stops the rehearsal. */
export async function traceSample(rehearsal: Rehearsal, sample: Buffer, maxMetrics: number): Promise<Trace> {
  const recorder = new Recorder(rehearsal);
  const journeys: Journey[] = [];
  let parsed;
  try {
    parsed = await rehearsal.parse(sample);
    parsed.errors.push(...rehearsal.logged.splice(0));
    for (const metric of parsed.metrics.slice(0, maxMetrics)) {
      const original = metric.copy();
      rehearsal.input.send([metric]);
      await nextTurn();
      journeys.push({ title: showMetric(original), steps: recorder.takeSteps([original]) });
    }
  } finally {
    await rehearsal.agent.stop();
  }
  const steps = recorder.takeSteps([]);
  if (steps.length > 0) journeys.push({ title: "At the end of the period", steps });
  return { problems: parsed.errors, journeys, omitted: Math.max(0, parsed.metrics.length - maxMetrics) };
}

class Recorder {
  private readonly rehearsal: Rehearsal;
  private readonly records = new Map<Stage, Doings>();
  private exited: Metric[] = [];

  constructor(rehearsal: Rehearsal) {
    this.rehearsal = rehearsal;
    rehearsal.agent.exitWatchers.add((metrics) => metrics.forEach((metric) => this.exited.push(metric)));
    for (const stage of stagesOf(rehearsal.agent.pipeline)) {
      const record: Doings = { sent: [], filters: [], received: 0 };
      this.records.set(stage, record);
      stage.watchers.add({
        sent: (metrics) => metrics.forEach((metric) => record.sent.push(metric.copy())),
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
      Object.assign(record, { sent: [], filters: [], received: stage.activity.received });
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
    return steps;
  }

  private describe(stage: Stage, { sent, filters, received }: Doings, before: readonly Metric[]): TraceStep {
    const isSkipped = [...this.rehearsal.skipped].some((id) => stage.id.startsWith(id));
    const isPartial = filters.length < before.length;
    const notes = [...new Set(filters)].map((setting) =>
      setting.includes(" ") ? setting : `${isPartial ? "except for those turned away " : ""}by ${setting}`,
    );
    const { logged } = this.rehearsal;
    const isOwn = (line: string): boolean => line.startsWith(`[${stage.label}] `, 3);
    notes.push(...logged.filter(isOwn).map((line) => line.slice(stage.label.length + 6)));
    logged.splice(0, logged.length, ...logged.filter((line) => !isOwn(line)));

    const changes =
      stage.kind === "aggregators" ? diffMetrics([], sent) : sent.length === 0 ? [] : diffMetrics(before, sent);
    let verdict: TraceStep["verdict"];
    if (isSkipped) {
      verdict = "skipped";
      notes.push("it reads files, runs a program or connects");
    } else if (stage.kind === "aggregators") {
      verdict = sent.length > 0 ? "emitted" : stage.activity.received > received ? "aggregated" : "bypassed";
    } else if (sent.length === 0) verdict = "dropped";
    else if (stage.kind === "outputs") verdict = "written";
    else if (before.length === 0) verdict = "emitted";
    else verdict = changes.length > 0 ? "changed" : filters.length > 0 ? "bypassed" : "unchanged";
    return { stage: stage.label, verdict, notes, changes, lines: sent.map(showMetric) };
  }
}
