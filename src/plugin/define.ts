import type { PluginContext } from "./context.js";
import type {
  Aggregator,
  AggregatorContext,
  Input,
  InputContext,
  Output,
  OutputContext,
  Parser,
  Processor,
  ProcessorContext,
  SecretStore,
  Serializer,
} from "./contracts.js";
import type { OptionsOf, Schema } from "./option-types.js";

interface Kinds {
  inputs: { context: InputContext; instance: Input };
  processors: { context: ProcessorContext; instance: Processor };
  aggregators: { context: AggregatorContext; instance: Aggregator };
  outputs: { context: OutputContext; instance: Output };
  parsers: { context: PluginContext; instance: Parser };
  serializers: { context: PluginContext; instance: Serializer };
  secretstores: { context: PluginContext; instance: SecretStore };
}

export type PluginKind = keyof Kinds;
export type ContextOf<K extends PluginKind> = Kinds[K]["context"];
export type InstanceOf<K extends PluginKind> = Kinds[K]["instance"];

export interface PluginSpec<K extends PluginKind, S extends Schema> {
  /** One sentence. */
  readonly description: string;
  readonly options: S;
  /** Markdown for the reference page: the metrics, the limits, an example. */
  readonly notes?: string;
  /** Where this differs from Telegraf, a sentence or two each, for the compatibility page. */
  readonly differences?: readonly string[];
  /** Set it if the plugin reads files, runs programs or connects. The console's playground will not run it. */
  readonly reachesOutside?: boolean | ((options: OptionsOf<S>) => boolean);
  /** An input that is sent its data, and so keeps its timestamps unless it has a `precision` of its own. */
  readonly isService?: boolean;
  /** Checks the options and builds the plugin, without side effects: `config check` calls it too. */
  create(options: OptionsOf<S>, context: ContextOf<K>): InstanceOf<K> | Promise<InstanceOf<K>>;
}

export interface PluginDefinition<K extends PluginKind = PluginKind> extends PluginSpec<K, Schema> {
  readonly kind: K;
}

function definer<K extends PluginKind>(kind: K): <S extends Schema>(spec: PluginSpec<K, S>) => PluginDefinition<K> {
  // The loader decodes with `spec.options`, which is what makes forgetting S sound.
  return (spec) => ({ ...(spec as unknown as PluginSpec<K, Schema>), kind });
}

export const defineInput = definer("inputs");
export const defineProcessor = definer("processors");
export const defineAggregator = definer("aggregators");
export const defineOutput = definer("outputs");
export const defineParser = definer("parsers");
export const defineSerializer = definer("serializers");
export const defineSecretStore = definer("secretstores");
