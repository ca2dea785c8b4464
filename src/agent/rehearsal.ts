import { setTimeout as delay, setImmediate as nextTurn } from "node:timers/promises";
import { Diagnostics, formatDiagnostic } from "../config/diagnostics.js";
import type { Config } from "../config/load.js";
import type { PluginConfig } from "../config/plugin-config.js";
import type { SectionKind } from "../config/plugin-settings.js";
import type { Metric } from "../metric/metric.js";
import type { Clock } from "../plugin/clock.js";
import type { ContextOf, InstanceOf, PluginDefinition } from "../plugin/define.js";
import { describeError } from "../plugin/errors.js";
import type { OptionsOf, Schema } from "../plugin/option-types.js";
import { parseMessage } from "../plugin/reading.js";
import { hasStandIn } from "../plugin/stand-in.js";
import { Agent } from "./agent.js";
import type { InputStage } from "./input-stage.js";
import { labelOf, Log } from "./log.js";
import type { Stage, StageActivity } from "./stage.js";

/** How long to wait for a program's answer. One that has once given none probably drops or collects metrics. */
const PATIENCE_MILLIS = { usual: 2000, afterSilence: 100 };
const POLL_MILLIS = 5;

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
  /** For each endpoint's id, the texts of the notices that it would have sent. */
  readonly notices = new Map<string, string[]>();
  /** The ids of the plugins that `pureOnly` passes over. */
  private readonly skipped = new Set<string>();
  private readonly silent = new Set<Stage>();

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
      return replaced(plugin, () => standIn);
    };
    const plugins: Config["plugins"] = {
      inputs: [{ ...replaced(input, () => ({})), formats: input.formats }],
      processors: processors.map((plugin) => unlessImpure(plugin, { process: (metric, emit) => emit(metric) })),
      aggregators: aggregators.map((plugin) => unlessImpure(plugin, { add() {}, push() {} })),
      outputs: outputs.map((plugin) => rehearsal.harmless(plugin, pureOnly)),
      secretstores: [],
    };
    const diagnostics = new Diagnostics();
    const prepared = await rehearsal.agent.build({ ...config, plugins, diagnostics });
    if (diagnostics.errorCount > 0) throw new Error(diagnostics.sorted().map(formatDiagnostic).join("\n"));
    try {
      await rehearsal.agent.start(prepared);
    } catch (error) {
      await rehearsal.agent.stop();
      throw error;
    }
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

  /** Resolves when the metrics have gone as far as they will, which takes real time if a program or server must answer. */
  async send(metrics: Metric[]): Promise<void> {
    const owed = ({ activity }: Stage): number => activity.received - activity.sent - lostIn(activity);
    const slow = this.agent.pipeline.processors.filter((stage) => reachesOutside(stage.config) && !this.skips(stage));
    const owedBefore = slow.map(owed);
    this.input.send(metrics);
    for (const [i, stage] of slow.entries()) {
      const deadline = performance.now() + PATIENCE_MILLIS[this.silent.has(stage) ? "afterSilence" : "usual"];
      const isWaiting = (): boolean => owed(stage) > owedBefore[i]!;
      while (isWaiting() && performance.now() < deadline) await delay(POLL_MILLIS);
      if (isWaiting()) this.silent.add(stage);
    }
    await this.flush();
  }

  /** Lets the endpoints act on what they hold. */
  async flush(): Promise<void> {
    await nextTurn();
    this.agent.runtime.flushOutputs();
    await nextTurn();
  }

  skips(stage: Stage): boolean {
    // The id of the instance after the aggregators begins with that of the one before them.
    return [...this.skipped].some((id) => stage.id.startsWith(id));
  }

  /** Removes the stage's lines from `logged`, and gives their messages. */
  takeLogOf({ label }: Stage): string[] {
    const messages: string[] = [];
    for (const line of this.logged.splice(0)) {
      const origin = `[${label}] `;
      const start = "W! ".length;
      if (line.startsWith(origin, start)) messages.push(line.slice(start + origin.length));
      else this.logged.push(line);
    }
    return messages;
  }

  private harmless(output: PluginConfig<"outputs">, pureOnly: boolean): PluginConfig<"outputs"> {
    const { id, definition, options, settings } = output;
    return replaced({ ...output, settings: { ...settings, buffer_strategy: "memory" } }, (_, context) => {
      if (!hasStandIn(definition)) return { write() {} };
      const texts: string[] = [];
      this.notices.set(id, texts);
      return definition.standIn(options, context, { pureOnly, notify: (text) => void texts.push(text) });
    });
  }
}

export function lostIn({ losses }: StageActivity): number {
  return [...losses.values()].reduce((sum, count) => sum + count, 0);
}

/** By id, label, alias or name. */
export function findPlugin<P extends PluginConfig>(plugins: readonly P[], wanted: string): P {
  const label = ({ kind, name, settings: { alias } }: P): string => labelOf({ category: kind, plugin: name, alias });
  const found = plugins.find((plugin) =>
    [plugin.id, label(plugin), plugin.settings.alias, plugin.name].includes(wanted),
  );
  if (found === undefined)
    throw new Error(`the config has no "${wanted}", only ${plugins.map(label).join(", ") || "other kinds of plugin"}`);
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

function replaced<K extends SectionKind>(
  plugin: PluginConfig<K>,
  create: (options: OptionsOf<Schema>, context: ContextOf<K>) => InstanceOf<K>,
): PluginConfig<K> {
  return { ...plugin, options: {}, formats: [], definition: { ...plugin.definition, create } };
}
