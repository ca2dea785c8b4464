import { hostname } from "node:os";
import { basename } from "node:path";
import type { Agent } from "../agent/agent.js";
import { OutputStage } from "../agent/output-stage.js";
import { stagesOf } from "../agent/pipeline.js";
import type { Stage } from "../agent/stage.js";
import { positionOf } from "../config/diagnostics.js";
import { VERSION } from "../plugin/version.js";
import type { PipelineView, StageGroup, StageView } from "./api.js";

const GROUPS: readonly StageGroup[] = ["inputs", "processors", "aggregators", "lateProcessors", "outputs"];
/** Rates span this many readings, which evens out gathers and flushes at the default ten seconds. */
const READINGS = 10;
const RECENT_ERROR_MILLIS = 60_000;

interface Reading {
  readonly millis: number;
  readonly taken: number;
  readonly given: number;
}

/** Turns the stages' counters into rates. */
export class PipelineMeter {
  private readonly agent: Agent;
  private readonly readings = new WeakMap<Stage, Reading[]>();

  constructor(agent: Agent) {
    this.agent = agent;
    this.read();
  }

  /** Call it once a second. */
  read(): void {
    for (const stage of stagesOf(this.agent.pipeline)) {
      this.readings.set(stage, [...(this.readings.get(stage) ?? []).slice(-READINGS), this.readingOf(stage)]);
    }
  }

  view(): PipelineView {
    const { pipeline, runtime } = this.agent;
    return {
      version: VERSION,
      host: runtime.globalTags.get("host") ?? hostname(),
      uptimeSeconds: process.uptime(),
      isBackedUp: runtime.flow.isBackedUp,
      stages: GROUPS.flatMap((group) => pipeline[group].map((stage: Stage) => this.viewOf(stage, group))),
    };
  }

  private readingOf(stage: Stage): Reading {
    const given = stage instanceof OutputStage ? stage.books.written : stage.activity.sent;
    return { millis: this.agent.runtime.clock.millis(), taken: stage.activity.received, given };
  }

  private viewOf(stage: Stage, group: StageGroup): StageView {
    const now = this.readingOf(stage);
    const readings = this.readings.get(stage) ?? [now];
    const [first, last] = [readings[0]!, readings.at(-1)!];
    const seconds = Math.max(1, (last.millis - first.millis) / 1000);
    const { losses, lastError } = stage.activity;
    const output = stage instanceof OutputStage ? stage : undefined;
    const hasErrors = lastError !== undefined && now.millis - lastError.millis < RECENT_ERROR_MILLIS;
    const { file, line } = positionOf(stage.config.table.at);
    return {
      id: stage.id,
      group,
      label: stage.label,
      source: `${basename(file)}:${line}`,
      format: stage.config.formats[0]?.name,
      health: !stage.isUp || output?.rules.isDown === true ? "down" : hasErrors ? "errors" : "ok",
      inRate: (last.taken - first.taken) / seconds,
      outRate: (last.given - first.given) / seconds,
      total: now.given,
      buffer: output && { length: output.queue.length, fill: output.queue.fill, isOnDisk: output.queue.isDurable },
      losses: Array.from(losses, ([reason, count]) => ({ reason, count })),
      lastError,
    };
  }
}
