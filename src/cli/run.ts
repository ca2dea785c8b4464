import { createAgent, configPlaces, loadRules, reportDiagnostics, setLogLevel } from "./session.js";
import { readConfigSources } from "../config/sources.js";
import type { CommandLine } from "./flags.js";
export async function run(line: CommandLine): Promise<number> {
  const wait = line.integer("test-wait", 0);
  const isTest = !line.has("once") && (line.has("test") || wait > 0);
  const rules = loadRules(line);
  const { agent, log } = createAgent(
    line,
    isTest || line.has("once"),
    isTest ? { ...rules, only: { ...rules.only, outputs: [] } } : rules,
  );
  const prepared = await agent.prepare(await readConfigSources(configPlaces(line), agent.log));
  if (!reportDiagnostics(prepared, agent.log)) return 1;
  setLogLevel(log, line, prepared.config);
  log.configure(prepared.config.agent);
  await agent.start(prepared);
  if (isTest) {
    const { formatMetric } = await import("../line-protocol/encoder.js");
    for (const i of agent.pipeline.inputs)
      i.next = (ms) => ms.forEach((m) => process.stdout.write(`> ${formatMetric(m)}\n`));
  }
  if (agent.runtime.isOneShot) await agent.gatherOnce(wait * 1000);
  else
    await new Promise((resolve) => {
      setInterval(() => {}, 1e6);
      process.once("SIGTERM", resolve).once("SIGINT", resolve);
    });
  await agent.stop();
  const failures = agent.runtime.isOneShot ? agent.failures() : [];
  for (const failure of failures) agent.log.error(failure);
  return failures.length > 0 ? 1 : 0;
}
