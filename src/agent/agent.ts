import type { ConfigSource } from "../config/diagnostics.js";
import { type Config, loadConfig, type LoadRules } from "../config/load.js";
import { type Clock, sleep } from "../plugin/clock.js";
import type { Logger } from "../plugin/context.js";
import { describeError } from "../plugin/errors.js";
import { Stats } from "../plugin/stats.js";
import { Flow } from "./flow.js";
import type { Log } from "./log.js";
import { buildPipeline, connectStages, emptyPipeline, type Pipeline } from "./pipeline.js";
import type { Runtime } from "./runtime.js";
import type { Stage } from "./stage.js";

export interface AgentSetup {
  readonly clock: Clock;
  readonly log: Log;
  readonly rules: Omit<LoadRules, "resolveSecret">;
  readonly isOneShot: boolean;
}

/** A config whose plugins are built but not started. It can run if its diagnostics hold no error. */
export interface Prepared {
  readonly config: Config;
  readonly pipeline: Pipeline;
}

/** Runs one pipeline from start to stop. */
export class Agent {
  pipeline: Pipeline = emptyPipeline();
  readonly log: Logger;
  runtime!: Runtime;
  private readonly setup: AgentSetup;

  constructor(setup: AgentSetup) {
    this.setup = setup;
    this.log = setup.log.logger({ category: "agent" });
  }

  async prepare(sources: readonly ConfigSource[]): Promise<Prepared> {
    const { clock, log, rules, isOneShot } = this.setup;
    const config = await loadConfig(sources, {
      ...rules,
      resolveSecret: (store, key) => this.resolveSecret(store, key),
    });
    this.runtime ??= {
      clock,
      log,
      isOneShot,
      stats: new Stats(),
      flow: new Flow(),
      settings: config.agent,
      globalTags: config.globalTags,
      hasDiskBuffer: false,
      keepRejected: undefined,
      flushOutputs: () => this.pipeline.outputs.forEach((output) => output.flush()),
    };
    return { config, pipeline: await buildPipeline(config, this.runtime, this.pipeline) };
  }

  /** Starts from the outputs backwards, so that no metric meets a stage that is not ready. */
  async start({ pipeline }: Prepared): Promise<void> {
    this.pipeline = pipeline;
    pipeline.outputs = await startAll(pipeline.outputs, (output) => output.start());
    connectStages(pipeline);
    await startAll([...pipeline.lateProcessors, ...pipeline.aggregators, ...pipeline.processors], (stage) =>
      stage.start(),
    );
    pipeline.inputs = await startAll(pipeline.inputs, (input) =>
      input.start(input.config.settings.startup_error_behavior),
    );
    if (!this.runtime.isOneShot) for (const input of pipeline.inputs) input.schedule();
  }

  /** Gathers every input once, then gives service inputs some time. */
  async gatherOnce(waitMillis: number, signal?: AbortSignal): Promise<void> {
    await Promise.all(this.pipeline.inputs.map((input) => input.gatherOnce()));
    if (waitMillis > 0) await sleep(this.runtime.clock, waitMillis, signal);
  }

  /** Stops from the inputs onwards, so that each stage drains into the next. */
  async stop(): Promise<void> {
    const { inputs, processors, aggregators, lateProcessors, outputs, secretStores } = this.pipeline;
    await Promise.all(inputs.map((input) => input.stop()));
    for (const stage of [...processors, ...aggregators, ...lateProcessors]) await stage.stop();
    await Promise.all(outputs.map((output) => output.stop()));
    await Promise.all(inputs.map((input) => input.close()));
    await Promise.all(secretStores.map((store) => store.stop()));
  }

  /** What a run that has stopped failed to do. */
  failures(): string[] {
    const { inputs, outputs } = this.pipeline;
    return [
      ...inputs.filter((input) => input.hasFailed).map(({ label }) => `${label} had errors`),
      ...outputs.flatMap(({ label, books }) =>
        books.written < books.received ? [`${label} did not take ${books.received - books.written} metrics`] : [],
      ),
    ];
  }

  private async resolveSecret(id: string, key: string): Promise<string> {
    const store = this.pipeline.secretStores.find(({ config }) => config.settings.id === id);
    if (store === undefined) throw new Error(`no secret store has the id "${id}"`);
    return store.get(key);
  }
}

/** Gives the stages that are to run. If one fails, the others have settled before it throws. */
async function startAll<S extends Stage>(stages: readonly S[], start: (stage: S) => Promise<boolean>): Promise<S[]> {
  const results = await Promise.allSettled(stages.map(start));
  const failures = results.flatMap((result, i) =>
    result.status === "rejected" ? [`${stages[i]!.label} cannot start: ${describeError(result.reason)}`] : [],
  );
  if (failures.length > 0) throw new Error(failures.join("\n"));
  return stages.filter((_, i) => (results[i] as PromiseFulfilledResult<boolean>).value);
}
