import { type ConfigSource, formatDiagnostic } from "../config/diagnostics.js";
import { identityOf, matchIdentities, type PluginIdentity } from "../config/identity.js";
import { type Config, loadConfig, type LoadRules } from "../config/load.js";
import type { Metric } from "../metric/metric.js";
import { type Clock, sleep } from "../plugin/clock.js";
import type { Logger } from "../plugin/context.js";
import { describeError } from "../plugin/errors.js";
import { Stats } from "../plugin/stats.js";
import type { DeadLetterFile } from "./dead-letters.js";
import { type Downstream, Flow } from "./flow.js";
import { InputStage } from "./input-stage.js";
import { Interlude } from "./interlude.js";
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
import type { SecretStage } from "./secret-stage.js";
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

/** A reload failed, and the old config could not be put back: the agent can only stop. */
export class RollbackError extends Error {}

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
  private readonly interlude = new Interlude();
  /** The stores of the config that was built last, which may not be running yet. */
  private latestStores: readonly SecretStage[] = [];
  private isStopping = false;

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
      resolveSecret: (store, key) => secretFrom([...this.pipeline.secretStores, ...this.latestStores], store, key),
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
      resolveSecretEarly: (store, key) => secretFrom(this.latestStores, store, key),
    };
    const onStores = (stores: readonly SecretStage[]): void => void (this.latestStores = stores);
    return { config, pipeline: await buildPipeline(config, this.runtime, this.pipeline, onStores) };
  }

  /** Forgets a prepared config that will not run. */
  discard({ pipeline }: Pick<Prepared, "pipeline">): void {
    // A stage that is rebuilt from an unchanged table shares its statistics with the one that it replaces.
    const running = new Set(stagesOf(this.pipeline).map(({ id }) => id));
    for (const { id } of stagesOf(pipeline)) if (!running.has(id)) this.runtime.stats.removeTagged("_id", id);
    for (const store of without(pipeline, this.pipeline).secretStores) void store.stop();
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
    this.interlude.divert(middleStages(arriving));
    await this.startAll(middleStages(arriving).toReversed());
    const isDeadEnd = pipeline.outputs.length === 0 && arriving.outputs.length > 0;
    const entrance = connectStages(pipeline, this.exitWatchers, isDeadEnd);
    const senders = new Set<object>(middleStages(pipeline));
    this.endInterlude((sender) =>
      sender instanceof InputStage ? entrance : senders.has(sender) ? sender.next : undefined,
    );
    runtime.flow.report(this, false);
    if (runtime.mode !== "replay") await this.startAll(arriving.inputs);
    this.current = prepared;
    // Or a crash before the first save would have `tail` start at its files' ends again, and skip what came between.
    if (runtime.mode === "service") await storage.saveState();
  }

  /** Like `start`, but if a new plugin cannot start, the old config is put back before this throws. */
  async reload(prepared: Prepared): Promise<void> {
    const { config } = this.current;
    const running = new Set([...this.pipeline.inputs, ...this.pipeline.outputs].map(({ id }) => id));
    try {
      await this.start(prepared);
    } catch (error) {
      await this.rollBack(config, running).catch((cause: unknown) => {
        throw new RollbackError(`${describeError(error)}\nThe old config cannot be put back either`, { cause });
      });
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
    this.isStopping = true;
    await Promise.all(inputs.map((input) => input.stop()));
    for (const stage of middleStages(this.pipeline)) await stage.stop();
    this.endInterlude(() => undefined);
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

  private async rollBack(config: Config, running: ReadonlySet<string>): Promise<void> {
    const prepared = await this.build(config);
    if (config.diagnostics.errorCount > 0)
      throw new Error(config.diagnostics.sorted().map(formatDiagnostic).join("\n"));
    // They were running, perhaps through an outage, so they wait for their peers as they would have.
    for (const stage of stagesOf(prepared.pipeline)) stage.isResuming = running.has(stage.id);
    await this.start(prepared);
  }

  private endInterlude(routeOf: (sender: { next: Downstream }) => Downstream | undefined): void {
    const stranded = this.interlude.end(routeOf);
    if (stranded > 0) this.log.warn(`Dropped ${stranded} metrics: the plugins that should take them did not start`);
  }

  /** Stops the stages that a reload removes, and keeps what the remaining ones send meanwhile. */
  private async retire(leaving: Pipeline, arriving: Pipeline): Promise<void> {
    await Promise.all(leaving.inputs.map((input) => input.stop()));
    this.runtime.flow.report(this, true);
    this.interlude.divert(this.pipeline.inputs);
    if (middleStages(leaving).length + leaving.outputs.length > 0)
      this.interlude.divert(middleStages(without(this.pipeline, leaving)));
    for (const stage of middleStages(leaving)) await stage.stop();
    if (leaving.inputs.length > 0) await Promise.all(this.pipeline.outputs.map((output) => output.flushAndWait()));

    const identities = ({ outputs }: Pipeline): PluginIdentity[] => outputs.map(({ config }) => identityOf(config));
    const heirs = matchIdentities(identities(leaving), identities(arriving));
    await Promise.all(leaving.outputs.map((output, i) => output.leave(arriving.outputs[heirs[i] ?? -1])));
    await Promise.all(leaving.inputs.map((input) => input.close()));
  }

  /** Takes out of the pipeline those that are to be left out. If one fails, the others have settled before it throws. */
  private async startAll(stages: readonly Stage[]): Promise<void> {
    if (this.isStopping) return;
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
}

async function secretFrom(stores: readonly SecretStage[], id: string, key: string): Promise<string> {
  const store = stores.find(({ config }) => config.settings.id === id);
  if (store === undefined) throw new Error(`no secret store has the id "${id}"`);
  return store.get(key);
}
