import { expect, onTestFinished, test } from "vitest";
import { missing } from "../support/system.js";
import { runChaos } from "./chaos.js";
import { listenerSource, rabbitSource } from "./sources.js";

test.skipIf(missing("influxd") || missing("rabbitmq-server")).for([
  ["the HTTP listener with a disk buffer", listenerSource, "torn logs"],
  ["RabbitMQ", rabbitSource, "broker restarts"],
] as const)(
  "every metric acknowledged by %s arrives, and the books balance",
  { timeout: 240_000 },
  async ([, open, fault]) => {
    const source = await open();
    onTestFinished(() => source.close());
    const report = await runChaos(source, { metrics: 50_000, kills: 5, seed: 1 });
    expect(report).toMatchObject({
      acknowledged: 50_000,
      missing: 0,
      badAudits: [],
      faults: { kills: 5, reloads: 1, "database restarts": 1, [fault]: expect.any(Number) },
    });
    expect(report.audits).toBeGreaterThan(0);
  },
);
