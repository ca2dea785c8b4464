import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import type { Agent, Prepared } from "../agent/agent.js";
import { stagesOf } from "../agent/pipeline.js";
import type { RunMode } from "../agent/runtime.js";
import { type ConfigSource, positionOf } from "../config/diagnostics.js";
import { SECTION_KINDS } from "../config/plugin-settings.js";
import { listConfigFiles } from "../config/sources.js";
import { formatMetric } from "../line-protocol/encoder.js";
import type { Metric } from "../metric/metric.js";
import { describeError } from "../plugin/errors.js";
import { VERSION } from "../plugin/version.js";
import { ConsoleSwitch } from "./console-switch.js";
import { DEFAULT_CONFIG } from "./default-config.js";
import { type CommandLine, UsageError } from "./flags.js";
import { showProgress } from "./progress.js";
import {
  checkIsComplete,
  configPlaces,
  createAgent,
  logLevel,
  NO_CONFIG,
  readSources,
  reportDiagnostics,
} from "./startup.js";

const TEST_OUTPUT: ConfigSource = { name: "--test", directory: ".", text: "[[outputs.discard]]" };

/** The agent itself: as a service, or for one gather with `--once` or `--test`. */
export default async function run(line: CommandLine): Promise<number> {
  const waitSeconds = line.integer("test-wait", 0);
  const mode: RunMode = line.has("once") ? "once" : line.has("test") || waitSeconds > 0 ? "test" : "service";
  if (mode !== "service" && line.text("console") !== undefined)
    throw new UsageError("--console needs an agent that keeps running, so it cannot go with --once or --test");
  const agent = createAgent(line, mode);
  const hasNoConfig = line.all("config-directory").length === 0 && listConfigFiles(configPlaces(line)).length === 0;
  if (hasNoConfig) agent.log.info(`${NO_CONFIG}. Collecting this host's metrics and printing them.`);
  const prepared = await agent.prepare(hasNoConfig ? [DEFAULT_CONFIG] : await readSources(line, agent.log));
  if (!reportDiagnostics(prepared.config, agent.log)) return 1;
  if (mode === "test") await printInsteadOfWriting(prepared, agent);
  checkIsComplete(prepared);

  agent.runtime.log.level = logLevel(line, prepared.config);
  agent.runtime.log.configure(prepared.config.agent);
  const stopped = handleSignals(agent);
  // Until the service listens for it, a reload signal must neither kill the process nor be forgotten.
  let isReloadDue = false;
  if (mode === "service") process.on("SIGHUP", () => (isReloadDue = true));
  announce(prepared, agent, line);
  const removePidFile = mode === "service" ? writePidFile(line.text("pidfile"), agent) : undefined;
  const hideProgress = mode === "once" && !line.has("quiet") ? showProgress(agent) : undefined;
  const webConsole = new ConsoleSwitch(agent, line.text("console"), hasNoConfig);
  let problems: string[] = [];
  // A plugin that waits for nothing but a promise would let the event loop run dry.
  setInterval(() => {}, 2 ** 30);
  try {
    if (mode === "service") await webConsole.follow(prepared.config);
    await Promise.race([agent.start(prepared), stopped]);
    if (mode === "service") await (await import("./service.js")).serve(agent, line, webConsole, stopped, isReloadDue);
    else await Promise.race([agent.gatherOnce(waitSeconds * 1000), stopped]);
  } catch (error) {
    problems = [describeError(error)];
  }
  await Promise.all([agent.stop(), webConsole.stop()]);
  hideProgress?.();
  removePidFile?.();
  if (mode !== "service" && problems.length === 0) problems = agent.failures();
  for (const problem of problems) agent.log.error(problem);
  agent.runtime.log.close();
  return problems.length === 0 ? 0 : 1;
}

/** The config's outputs have been checked, but never start. */
async function printInsteadOfWriting({ pipeline }: Prepared, agent: Agent): Promise<void> {
  const print = (metric: Metric): string => {
    try {
      return `> ${formatMetric(metric)}\n`;
    } catch (error) {
      agent.log.warn(describeError(error));
      return "";
    }
  };
  pipeline.outputs = (await agent.prepare([TEST_OUTPUT], { only: {} })).pipeline.outputs;
  pipeline.outputs[0]!.watchers.add({ sent: (metrics) => void process.stdout.write(metrics.map(print).join("")) });
}

function announce({ config, pipeline }: Prepared, { log }: Agent, line: CommandLine): void {
  log.info(`Starting Tickwire ${VERSION}`);
  for (const kind of SECTION_KINDS) {
    if (config.plugins[kind].length > 0)
      log.info(`Loaded ${kind}: ${config.plugins[kind].map(({ name }) => name).join(" ")}`);
  }
  if (!line.has("print-plugin-config-source")) return;
  for (const stage of stagesOf(pipeline)) {
    const { file, line: row } = positionOf(stage.config.table.at);
    log.info(`${stage.label} comes from ${file}:${row}`);
  }
}

/** Resolves on the first SIGTERM or SIGINT. A second one ends the process without draining. */
function handleSignals(agent: Agent): Promise<unknown> {
  const stopping = new AbortController();
  const stop = (): void => {
    if (stopping.signal.aborted) process.exit(1);
    agent.log.info("Stopping: writing what is buffered");
    stopping.abort();
  };
  const survive = (error: unknown): void =>
    agent.log.error(
      `A plugin failed outside any call: ${(error instanceof Error && error.stack) || describeError(error)}`,
    );
  process.on("SIGTERM", stop).on("SIGINT", stop).on("uncaughtException", survive).on("unhandledRejection", survive);
  process.on("SIGUSR1", () => agent.runtime.flushOutputs());
  return once(stopping.signal, "abort");
}

function writePidFile(path: string | undefined, { log }: Agent): (() => void) | undefined {
  if (path === undefined) return undefined;
  try {
    writeFileSync(path, `${process.pid}\n`);
    return () => rmSync(path, { force: true });
  } catch (error) {
    log.error(`Cannot write the pidfile: ${describeError(error)}`);
    return undefined;
  }
}
