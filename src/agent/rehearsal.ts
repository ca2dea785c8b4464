import { Diagnostics, formatDiagnostic } from "../config/diagnostics.js";
import type { Config } from "../config/load.js";
import type { PluginConfig } from "../config/plugin-config.js";
import type { SectionKind } from "../config/plugin-settings.js";
import { didYouMean } from "../languages/spelling.js";
import type { Metric } from "../metric/metric.js";
import type { Clock } from "../plugin/clock.js";
import type { InstanceOf, PluginDefinition } from "../plugin/define.js";
import { describeError } from "../plugin/errors.js";
import type { OptionsOf, Schema } from "../plugin/option-types.js";
import { parseMessage } from "../plugin/reading.js";
import { Agent } from "./agent.js";
import type { InputStage } from "./input-stage.js";
import { labelOf, Log } from "./log.js";

export interface RehearsalSetup {
  readonly clock: Clock;
  /** The input that reads the sample, by label, alias or name. Default: the first with a `data_format`, or else the first. */
  readonly input: string | undefined;
  /** Pass over every plugin that would read a file, run a program or connect. */
  readonly pureOnly: boolean;
}

/** A config's pipeline with one input that is fed by hand, and outputs that filter but write nothing. */
export class Rehearsal {
  readonly agent: Agent;
  /** Warnings and errors, as log lines without their time. */
  readonly logged: string[] = [];
  /** The ids of the plugins that `pureOnly` passes over. */
  readonly skipped = new Set<string>();

  private constructor(clock: Clock) {
    const log = new Log(clock, (line) => this.logged.push(line.slice(line.indexOf(" ") + 1).trimEnd()));
    log.level = "warn";
    this.agent = new Agent({ clock, log, mode: "test", rules: { environment: { variables: {} } } });
  }

  static async start(config: Config, { clock, input: wanted, pureOnly }: RehearsalSetup): Promise<Rehearsal> {
    const rehearsal = new Rehearsal(clock);
    const { inputs, processors, aggregators, outputs } = config.plugins;
    const input =
      wanted === undefined
        ? (inputs.find(({ formats }) => formats.length > 0) ?? inputs[0])
        : findPlugin(inputs, wanted);
    if (input === undefined) throw new Error("the config has no input");
    const impure = pureOnly ? input.formats.find(reachesOutside) : undefined;
    if (impure !== undefined)
      throw new Error(
        `the ${impure.name} format of this input reads files or connects, so it cannot run here; use "tickwire trace"`,
      );

    const unlessImpure = <K extends SectionKind>(plugin: PluginConfig<K>, standIn: InstanceOf<K>): PluginConfig<K> => {
      if (!pureOnly || ![plugin, ...plugin.formats].some(reachesOutside)) return plugin;
      rehearsal.skipped.add(plugin.id);
      return replaced(plugin, standIn);
    };
    const plugins: Config["plugins"] = {
      inputs: [{ ...replaced(input, {}), formats: input.formats }],
      processors: processors.map((plugin) => unlessImpure(plugin, { process: (metric, emit) => emit(metric) })),
      aggregators: aggregators.map((plugin) => unlessImpure(plugin, { add() {}, push() {} })),
      outputs: outputs.map((plugin) =>
        replaced({ ...plugin, settings: { ...plugin.settings, buffer_strategy: "memory" } }, { write() {} }),
      ),
      secretstores: [],
    };
    const diagnostics = new Diagnostics();
    const prepared = await rehearsal.agent.build({ ...config, plugins, diagnostics });
    if (diagnostics.errorCount > 0) throw new Error(diagnostics.sorted().map(formatDiagnostic).join("\n"));
    await rehearsal.agent.start(prepared);
    return rehearsal;
  }

  get input(): InputStage {
    return this.agent.pipeline.inputs[0]!;
  }

  /** Reads the sample in the input's `data_format`, or else as line protocol. */
  async parse(sample: Buffer): Promise<{ metrics: Metric[]; errors: string[] }> {
    const { metrics, errors } = await parseMessage(this.input, await this.input.sampleParser(), sample, {
      source: "sample",
    });
    return { metrics, errors: errors.map(describeError) };
  }
}

/** By id, label, alias or name. */
export function findPlugin<P extends PluginConfig>(plugins: readonly P[], wanted: string): P {
  const namesOf = ({ id, kind, name, settings: { alias } }: P): string[] => [
    id,
    labelOf({ category: kind, plugin: name, alias }),
    alias,
    name,
  ];
  const found = plugins.find((plugin) => namesOf(plugin).includes(wanted));
  if (found === undefined)
    throw new Error(`the config has no "${wanted}"${didYouMean(wanted, plugins.flatMap(namesOf))}`);
  return found;
}

function reachesOutside({
  definition,
  options,
}: {
  definition: PluginDefinition;
  options: OptionsOf<Schema>;
}): boolean {
  return typeof definition.reachesOutside === "function"
    ? definition.reachesOutside(options)
    : definition.reachesOutside === true;
}

function replaced<K extends SectionKind>(plugin: PluginConfig<K>, standIn: InstanceOf<K>): PluginConfig<K> {
  return { ...plugin, options: {}, formats: [], definition: { ...plugin.definition, create: () => standIn } };
}
