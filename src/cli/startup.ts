// What every command that reads a config starts with.
import { Agent, type Prepared } from "../agent/agent.js";
import { Log } from "../agent/log.js";
import type { RunMode } from "../agent/runtime.js";
import { type ConfigSource, formatDiagnostic } from "../config/diagnostics.js";
import type { Config, LoadRules } from "../config/load.js";
import { type ConfigPlaces, readConfigSources } from "../config/sources.js";
import { systemClock } from "../plugin/clock.js";
import type { Logger } from "../plugin/context.js";
import { type CommandLine, UsageError } from "./flags.js";

export const NO_CONFIG =
  "No config was given, and none is in $TELEGRAF_CONFIG_PATH, ~/.telegraf/telegraf.conf or /etc/telegraf";

export function configPlaces(line: CommandLine): ConfigPlaces {
  const list = (values: string[]): string[] =>
    values.flatMap((value) => (value.includes("://") ? [value] : value.split(",")));
  return {
    files: list(line.all("config")),
    directories: list(line.all("config-directory")),
    urlRetries: line.integer("config-url-retry-attempts", 3, -1) || 3,
  };
}

export function pluginFilters(line: CommandLine): NonNullable<LoadRules["only"]> {
  return {
    inputs: line.names("input-filter"),
    processors: line.names("processor-filter"),
    aggregators: line.names("aggregator-filter"),
    outputs: line.names("output-filter"),
    secretstores: line.names("secretstore-filter"),
  };
}

function loadRules(line: CommandLine): Omit<LoadRules, "resolveSecret"> {
  const nonStrict = line.has("non-strict-env-handling");
  if (nonStrict && line.has("strict-env-handling"))
    throw new UsageError("--strict-env-handling and --non-strict-env-handling exclude each other");
  return {
    environment: { variables: process.env, nonStrict, oldBehavior: line.has("old-env-behavior") },
    selectors: line.all("select"),
    only: pluginFilters(line),
    storePassword: line.text("password"),
  };
}

export function createAgent(line: CommandLine, mode: RunMode): Agent {
  const log = new Log(systemClock);
  log.level = logLevel(line);
  return new Agent({ clock: systemClock, log, rules: loadRules(line), mode });
}

export function logLevel(line: CommandLine, config?: Config): "error" | "info" | "debug" {
  if (line.has("quiet") || config?.agent.quiet === true) return "error";
  return line.has("debug") || config?.agent.debug === true ? "debug" : "info";
}

/** Reads the config, which must exist. */
export async function readSources(line: CommandLine, log: Logger): Promise<ConfigSource[]> {
  const sources = await readConfigSources(configPlaces(line), log);
  if (sources.length === 0)
    throw new UsageError(
      line.all("config-directory").length > 0 ? "there is no *.conf file in the config directory" : NO_CONFIG,
    );
  return sources;
}

/** Builds the config's pipeline, or logs why it cannot run. */
export async function prepareAgent(agent: Agent, line: CommandLine): Promise<Prepared | undefined> {
  const prepared = await agent.prepare(await readSources(line, agent.log));
  return reportDiagnostics(prepared.config, agent.log) ? prepared : undefined;
}

/** The config for `trace` and `test`, or undefined after logging its mistakes. */
export async function loadForRehearsal(line: CommandLine): Promise<Config | undefined> {
  const agent = createAgent(line, "test");
  const config = await agent.load(await readSources(line, agent.log));
  return reportDiagnostics(config, agent.log) ? config : undefined;
}

export function checkIsComplete({ pipeline }: Prepared): void {
  if (pipeline.inputs.length === 0) throw new UsageError("the config has no input");
  if (pipeline.outputs.length === 0) throw new UsageError("the config has no output; to print the metrics, use --test");
}

/** Logs every mistake and warning, and gives whether the config can run. */
export function reportDiagnostics({ diagnostics, unknownPlugins }: Config, log: Logger): boolean {
  for (const diagnostic of diagnostics.sorted()) {
    if (diagnostic.severity === "error") log.error(formatDiagnostic(diagnostic));
    else log.warn(formatDiagnostic(diagnostic));
  }
  if (unknownPlugins.length > 0) log.error(forwardingAdvice(unknownPlugins));
  return diagnostics.errorCount === 0;
}

function forwardingAdvice(plugins: readonly string[]): string {
  return [
    `Unsupported plugins: ${plugins.join(", ")}.`,
    "To keep them running, move their tables to a Telegraf that forwards to Tickwire:",
    '  in Telegraf, add [[outputs.influxdb_v2]] with urls = ["http://127.0.0.1:8186"] and influx_uint_support = true;',
    '  in Tickwire, add [[inputs.influxdb_v2_listener]] with service_address = "127.0.0.1:8186".',
    "For an output, turn the pair around. See docs/moving-from-telegraf.md.",
  ].join("\n");
}
