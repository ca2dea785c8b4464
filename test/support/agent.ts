import { onTestFinished } from "vitest";
import { Agent } from "../../src/agent/agent.js";
import { Log } from "../../src/agent/log.js";
import { formatDiagnostic } from "../../src/config/diagnostics.js";
import type { Metric } from "../../src/metric/metric.js";
import { type Clock, systemClock } from "../../src/plugin/clock.js";
import { linesOf } from "./metrics.js";

export interface AgentSetup {
  clock?: Clock;
  /** What the config's relative script and module paths start from. */
  directory?: string;
  env?: Record<string, string>;
  isOneShot?: boolean;
}

/** Builds an agent without starting it. Throws the config's mistakes. Log lines are kept at debug level. */
export async function prepareAgent(
  toml: string,
  { clock = systemClock, directory = ".", env = {}, isOneShot = false }: AgentSetup = {},
) {
  const logs: string[] = [];
  const log = new Log(clock, (line) => logs.push(line.trimEnd().slice(21)));
  log.level = "debug";
  const agent = new Agent({
    clock,
    log,
    mode: isOneShot ? "once" : "service",
    rules: { environment: { variables: env } },
  });
  const prepared = await agent.prepare([{ name: "test.conf", text: toml, directory }]);
  const { diagnostics } = prepared.config;
  const report = diagnostics.sorted().map(formatDiagnostic);
  if (diagnostics.errorCount > 0) throw new Error(report.join("\n"));
  logs.push(...report.map((line) => `W! ${line}`));
  return { agent, prepared, logs };
}

/**
 * Runs a whole pipeline in this process until `stop` or the end of the test. Unless the config says
 * otherwise: no host tag, nanosecond precision, a flush every 50 ms, and an output that discards.
 * `metrics` and `lines()` are what reached the first output's buffer.
 */
export async function startAgent(toml: string, setup?: AgentSetup) {
  const defaults = toml.includes("[agent]")
    ? ""
    : '\n[agent]\nomit_hostname = true\nprecision = "1ns"\nflush_interval = "50ms"';
  const output = toml.includes("[[outputs.") ? "" : "\n[[outputs.discard]]";
  const { agent, prepared, logs } = await prepareAgent(toml + defaults + output, setup);
  const metrics: Metric[] = [];
  prepared.pipeline.outputs[0]!.watchers.add({ sent: (sent) => sent.forEach((metric) => metrics.push(metric)) });
  let stopped: Promise<void> | undefined;
  const stop = () => (stopped ??= agent.stop());
  onTestFinished(stop);
  await agent.start(prepared);
  return { agent, logs, metrics, lines: () => linesOf(metrics), stop };
}

/** Like `--once`, in this process. */
export async function runOnce(toml: string, setup?: AgentSetup) {
  const { agent, logs, metrics, lines, stop } = await startAgent(toml, { ...setup, isOneShot: true });
  await agent.gatherOnce(0);
  await stop();
  return { agent, logs, metrics, lines: lines(), failures: agent.failures() };
}
