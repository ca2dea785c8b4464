// `npm run chaos -- [SEED]`: the full run. The tests have a short one.
import { runChaos } from "./chaos.js";
import { listenerSource, rabbitSource } from "./sources.js";

const plan = { metrics: 1_000_000, kills: 50, seed: Number(process.argv[2] ?? 1) };
for (const [name, open] of [
  ["HTTP listener, disk buffer", listenerSource],
  ["RabbitMQ, memory buffer", rabbitSource],
] as const) {
  const source = await open();
  const report = await runChaos(source, plan).finally(() => source.close());
  console.log(name, report);
  if (report.missing > 0 || report.badAudits.length > 0 || report.audits === 0) process.exitCode = 1;
}
