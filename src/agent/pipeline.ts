import type { Config } from "../config/load.js";
import type { PluginConfig } from "../config/plugin-config.js";
import type { SectionKind } from "../config/plugin-settings.js";
import { nodeAt } from "../config/toml.js";
import type { Metric } from "../metric/metric.js";
import { describeError, OptionError } from "../plugin/errors.js";
import { AggregatorStage, throughAggregators } from "./aggregator-stage.js";
import type { Downstream } from "./flow.js";
import { InputStage } from "./input-stage.js";
import { OutputStage } from "./output-stage.js";
import { ProcessorStage } from "./processor-stage.js";
import type { Runtime } from "./runtime.js";
import { SecretStage } from "./secret-stage.js";
import type { Stage } from "./stage.js";

/** The stages of one config, each list in the order that metrics meet them. */
export interface Pipeline {
  secretStores: SecretStage[];
  inputs: InputStage[];
  processors: ProcessorStage[];
  aggregators: AggregatorStage[];
  /** Second instances of the processors, for what the aggregators emit. */
  lateProcessors: ProcessorStage[];
  outputs: OutputStage[];
}

export function emptyPipeline(): Pipeline {
  return { secretStores: [], inputs: [], processors: [], aggregators: [], lateProcessors: [], outputs: [] };
}

export function stagesOf({
  secretStores,
  inputs,
  processors,
  aggregators,
  lateProcessors,
  outputs,
}: Pipeline): Stage[] {
  return [...secretStores, ...inputs, ...processors, ...aggregators, ...lateProcessors, ...outputs];
}

/** Those between the inputs and the outputs, in order. */
export function middleStages({
  processors,
  aggregators,
  lateProcessors,
}: Pipeline): (ProcessorStage | AggregatorStage)[] {
  return [...processors, ...aggregators, ...lateProcessors];
}

export function without(pipeline: Pipeline, others: Pipeline | Stage[]): Pipeline {
  const excluded = new Set(Array.isArray(others) ? others : stagesOf(others));
  const rest = <S extends Stage>(stages: S[]): S[] => stages.filter((stage) => !excluded.has(stage));
  return {
    secretStores: rest(pipeline.secretStores),
    inputs: rest(pipeline.inputs),
    processors: rest(pipeline.processors),
    aggregators: rest(pipeline.aggregators),
    lateProcessors: rest(pipeline.lateProcessors),
    outputs: rest(pipeline.outputs),
  };
}

/**
 * Creates the stages, keeping those of `running` that are unchanged. Mistakes go to the config's diagnostics.
 * `onStores` gets the list of secret stores, which grows as they are created.
 */
export async function buildPipeline(
  config: Config,
  runtime: Runtime,
  running: Pipeline,
  onStores: (stores: readonly SecretStage[]) => void,
): Promise<Pipeline> {
  async function build<K extends SectionKind, S extends Stage<K>>(
    Kind: new (config: PluginConfig<K>, runtime: Runtime) => S,
    plugins: readonly PluginConfig<K>[],
    existing: readonly S[],
    stages: S[] = [],
  ): Promise<S[]> {
    for (const plugin of plugins) {
      const kept = existing.find((stage) => stage.isCurrent(plugin, config.agent));
      const stage = kept ?? new Kind(plugin, runtime);
      try {
        if (kept === undefined) await stage.create(config.agent);
        stages.push(stage);
      } catch (error) {
        const path = error instanceof OptionError ? error.path : [];
        const option = path.length === 0 ? "" : `"${path.filter((step) => typeof step === "string").join(".")}": `;
        config.diagnostics.error(
          nodeAt(plugin.table, path).at,
          `${plugin.kind}.${plugin.name}: ${option}${describeError(error)}`,
        );
      }
    }
    return stages;
  }

  const { plugins, agent } = config;
  const runsTwice = plugins.aggregators.length > 0 && !agent.skip_processors_after_aggregators;
  const late = runsTwice
    ? plugins.processors.map((plugin) => ({ ...plugin, id: `${plugin.id}-after-aggregators` }))
    : [];
  const stores: SecretStage[] = [];
  onStores(stores);
  return {
    secretStores: await build(SecretStage, plugins.secretstores, running.secretStores, stores),
    inputs: await build(InputStage, plugins.inputs, running.inputs),
    processors: await build(ProcessorStage, plugins.processors, running.processors),
    aggregators: await build(AggregatorStage, plugins.aggregators, running.aggregators),
    lateProcessors: await build(ProcessorStage, late, running.lateProcessors),
    outputs: await build(OutputStage, plugins.outputs, running.outputs),
  };
}

/** Points each stage at the next: inputs, processors, aggregators, processors again, outputs. Gives what follows the inputs. */
export function connectStages(
  { inputs, processors, aggregators, lateProcessors, outputs }: Pipeline,
  exitWatchers: ReadonlySet<(metrics: readonly Metric[]) => void>,
  isDeadEnd: boolean,
): Downstream {
  const toOutputs: Downstream = (metrics, receipt) => {
    // With every output left out, a source must keep what it has.
    if (isDeadEnd) receipt?.note("undelivered");
    if (exitWatchers.size > 0) for (const watch of exitWatchers) watch(metrics);
    for (const output of outputs) output.receive(metrics, receipt);
  };
  const afterAggregators = chain(lateProcessors, toOutputs);
  for (const aggregator of aggregators) aggregator.next = afterAggregators;
  const afterInputs = chain(processors, throughAggregators(aggregators, toOutputs));
  for (const input of inputs) input.next = afterInputs;
  return afterInputs;
}

function chain(processors: readonly ProcessorStage[], last: Downstream): Downstream {
  return processors.reduceRight((next, processor) => {
    processor.next = next;
    return processor.receive;
  }, last);
}
