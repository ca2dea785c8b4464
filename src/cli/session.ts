// What every command that reads a config starts with.
import { Agent, type Prepared } from "../agent/agent.js";
import { Log } from "../agent/log.js";
import { formatDiagnostic } from "../config/diagnostics.js";
import type { Config, LoadRules } from "../config/load.js";
import type { ConfigPlaces } from "../config/sources.js";
import { systemClock } from "../plugin/clock.js";
import type { Logger } from "../plugin/context.js";
import { type CommandLine, UsageError } from "./flags.js";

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

export function loadRules(line: CommandLine): Omit<LoadRules, "resolveSecret"> {
  const nonStrict = line.has("non-strict-env-handling");
  if (nonStrict && line.has("strict-env-handling"))
    throw new UsageError("--strict-env-handling and --non-strict-env-handling exclude each other");
  return {
    environment: { variables: process.env, nonStrict, oldBehavior: line.has("old-env-behavior") },
    selectors: line.all("select"),
    only: pluginFilters(line),
  };
}

export function createAgent(
  line: CommandLine,
  isOneShot: boolean,
  rules = loadRules(line),
): { agent: Agent; log: Log } {
  const log = new Log(systemClock);
  setLogLevel(log, line);
  return { log, agent: new Agent({ clock: systemClock, log, rules, isOneShot }) };
}

export function setLogLevel(log: Log, line: CommandLine, config?: Config): void {
  const isQuiet = line.has("quiet") || config?.agent.quiet === true;
  log.level = isQuiet ? "error" : line.has("debug") || config?.agent.debug === true ? "debug" : "info";
}

/** Logs every mistake and warning, and gives whether the config can run. */
export function reportDiagnostics({ config }: Pick<Prepared, "config">, log: Logger): boolean {
  for (const diagnostic of config.diagnostics.sorted()) {
    if (diagnostic.severity === "error") log.error(formatDiagnostic(diagnostic));
    else log.warn(formatDiagnostic(diagnostic));
  }
  if (config.unknownPlugins.length > 0) log.error(forwardingAdvice(config.unknownPlugins));
  return config.diagnostics.errorCount === 0;
}

function forwardingAdvice(plugins: readonly string[]): string {
  return [
    `Unsupported plugins: ${plugins.join(", ")}.`,
    "To keep them, move their tables to a Telegraf that forwards to Tickwire. There, add",
    '  [[outputs.influxdb_v2]] with urls = ["http://127.0.0.1:8186"], and here, add',
    '  [[inputs.influxdb_v2_listener]] with service_address = "127.0.0.1:8186".',
    "For an output, turn the pair around. See docs/moving-from-telegraf.md.",
  ].join("\n");
}
