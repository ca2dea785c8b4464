import type { ConfigSource } from "../config/diagnostics.js";
import { identityOf, matchIdentities, type PluginIdentity } from "../config/identity.js";
import { type Config, loadConfig, type LoadRules } from "../config/load.js";
import type { Receipt } from "../buffer/receipt.js";
import type { Metric } from "../metric/metric.js";
import { type Clock, sleep } from "../plugin/clock.js";
import type { Logger } from "../plugin/context.js";
import { describeError } from "../plugin/errors.js";
import { Stats } from "../plugin/stats.js";
import type { DeadLetterFile } from "./dead-letters.js";
import { Flow } from "./flow.js";
import type { Log } from "./log.js";
import {
  buildPipeline,
  connectStages,
  emptyPipeline,
  middleStages,
  type Pipeline,
  stagesOf,
  without,
} from "./pipeline.js";
import type { RunMode, Runtime } from "./runtime.js";
import type { Stage } from "./stage.js";
import { Storage } from "./storage.js";

export interface AgentSetup {
  readonly clock: Clock;
  readonly log: Log;
  readonly rules: Omit<LoadRules, "resolveSecret">;
  readonly mode: RunMode;
}

/** A config whose plugins are built but not started. It can run if its diagnostics hold no error. */
export interface Prepared {
  readonly config: Config;
  readonly pipeline: Pipeline;
}

/** Runs a pipeline from start to stop, and swaps it for another on a reload. */
export class Agent {
  pipeline: Pipeline = emptyPipeline();
  current!: Prepared;
  runtime!: Runtime;
  readonly log: Logger;
  /** See what has passed all processors and aggregators, before any output filters it. */
  readonly exitWatchers = new Set<(metrics: readonly Metric[]) => void>();
  private readonly setup: AgentSetup;
  private readonly storage: Storage;
  /** What running inputs sent while the stages after them were being swapped. */
  private readonly held: [Metric[], Receipt | undefined][] = [];

  constructor(setup: AgentSetup) {
    this.setup = setup;
    this.log = setup.log.logger({ category: "agent" });
    this.storage = new Storage(this.log, () => stagesOf(this.pipeline));
  }

  get deadLetters(): DeadLetterFile | undefined {
    return this.storage.deadLetters;
  }

  async prepare(sources: readonly ConfigSource[], otherRules?: Partial<LoadRules>): Promise<Prepared> {
    return this.build(await this.load(sources, otherRules));
  }

  load(sources: readonly ConfigSource[], otherRules?: Partial<LoadRules>): Promise<Config> {
    return loadConfig(sources, {
      ...this.setup.rules,
      resolveSecret: (store, key) => this.resolveSecret(store, key),
      ...otherRules,
    });
  }

  async build(config: Config): Promise<Prepared> {
    const { clock, log, mode } = this.setup;
    this.runtime ??= {
      clock,
      log,
      mode,
      isOneShot: mode !== "service",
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

  /** Forgets a prepared config that will not run. */
  discard({ pipeline }: Pick<Prepared, "pipeline">): void {
    for (const stage of stagesOf(without(pipeline, this.pipeline))) this.runtime.stats.removeTagged("_id", stage.id);
  }

  /** Changes over to the prepared pipeline. Stages that it shares with the running one are not disturbed. */
  async start(prepared: Prepared): Promise<void> {
    const { runtime, storage } = this;
    const leaving = without(this.pipeline, prepared.pipeline);
    const arriving = without(prepared.pipeline, this.pipeline);
    await this.retire(leaving, arriving);

    const pipeline = (this.pipeline = prepared.pipeline);
    runtime.settings = prepared.config.agent;
    runtime.globalTags = prepared.config.globalTags;
    this.discard({ pipeline: leaving });
    for (const stage of stagesOf(pipeline)) stage.retune();
    await storage.open(runtime, pipeline.outputs, stagesOf(leaving), stagesOf(arriving));

    // From the outputs backwards, so that no metric meets a stage that is not ready.
    await this.startAll(arriving.outputs);
    await this.startAll(middleStages(arriving).toReversed());
    const entrance = connectStages(pipeline, this.exitWatchers);
    for (const [metrics, receipt] of this.held.splice(0)) {
      entrance(metrics, receipt);
      receipt?.release();
    }
    runtime.flow.report(this, false);
    if (runtime.mode !== "replay") await this.startAll(arriving.inputs);
    this.current = prepared;
  }

  /** Like `start`, but if a new plugin cannot start, the old config is put back before this throws. */
  async reload(prepared: Prepared): Promise<void> {
    const { sources } = this.current.config;
    try {
      await this.start(prepared);
    } catch (error) {
      await this.start(await this.prepare(sources));
      throw error;
    }
  }

  /** Gathers every input once, then gives service inputs some time. */
  async gatherOnce(waitMillis: number): Promise<void> {
    await Promise.all(this.pipeline.inputs.map((input) => input.gatherOnce()));
    if (waitMillis > 0) await sleep(this.runtime.clock, waitMillis);
  }

  /** Stops from the inputs onwards, so that each stage drains into the next. */
  async stop(): Promise<void> {
    const { inputs, outputs, secretStores } = this.pipeline;
    await Promise.all(inputs.map((input) => input.stop()));
    for (const stage of middleStages(this.pipeline)) await stage.stop();
    await Promise.all(outputs.map((output) => output.stop()));
    await Promise.all(inputs.map((input) => input.close()));
    await this.storage.close();
    await Promise.all(secretStores.map((store) => store.stop()));
  }

  /** What a run that has stopped failed to do. */
  failures(): string[] {
    const { inputs, outputs } = this.pipeline;
    return [
      ...inputs.filter((input) => input.hasFailed).map(({ label }) => `${label} had errors`),
      ...outputs
        .filter(({ undelivered }) => undelivered > 0)
        .map(({ label, undelivered }) => `${label} did not take ${undelivered} metrics`),
    ];
  }

  /** Stops the stages that a reload removes, and keeps what the remaining inputs send meanwhile. */
  private async retire(leaving: Pipeline, arriving: Pipeline): Promise<void> {
    await Promise.all(leaving.inputs.map((input) => input.stop()));
    this.runtime.flow.report(this, true);
    for (const input of this.pipeline.inputs)
      input.next = (metrics, receipt) => void this.held.push([metrics, receipt?.hold()]);
    for (const stage of middleStages(leaving)) await stage.stop();
    if (leaving.inputs.length > 0) await Promise.all(this.pipeline.outputs.map((output) => output.flushAndWait()));

    const identities = ({ outputs }: Pipeline): PluginIdentity[] => outputs.map(({ config }) => identityOf(config));
    const heirs = matchIdentities(identities(leaving), identities(arriving));
    await Promise.all(leaving.outputs.map((output, i) => output.stop(arriving.outputs[heirs[i] ?? -1])));
    await Promise.all(leaving.inputs.map((input) => input.close()));
    await Promise.all(leaving.secretStores.map((store) => store.stop()));
  }

  /** Takes out of the pipeline those that are to be left out. If one fails, the others have settled before it throws. */
  private async startAll(stages: readonly Stage[]): Promise<void> {
    const failures: string[] = [];
    const start = async (stage: Stage): Promise<void> => {
      try {
        if (!(await stage.start())) Object.assign(this.pipeline, without(this.pipeline, [stage]));
      } catch (error) {
        failures.push(`${stage.label} cannot start: ${describeError(error)}`);
      }
    };
    await Promise.all(stages.map(start));
    if (failures.length > 0) throw new Error(failures.join("\n"));
  }

  private async resolveSecret(id: string, key: string): Promise<string> {
    const store = this.pipeline.secretStores.find(({ config }) => config.settings.id === id);
    if (store === undefined) throw new Error(`no secret store has the id "${id}"`);
    return store.get(key);
  }
}
