import { expect, test } from "vitest";
import type { Parser } from "../../../src/plugin/contracts.js";
import { TemporaryError } from "../../../src/plugin/errors.js";
import { Intake, type Verdict } from "../../../src/plugins/shared/broker/intake.js";
import { publishAll } from "../../../src/plugins/shared/broker/publishing.js";
import { numbered, startScripted } from "../../support/scripted.js";
import { eventually } from "../../support/system.js";

/** Its messages are numbers. The parser is slow, and cannot read a 1 while `registry.isDown`. */
async function startIntake() {
  const agent = await startScripted("[[inputs.scripted]]\n[[outputs.scripted]]");
  const registry = { isDown: true, failures: 0 };
  const parser: Parser = {
    async parse(data, sink) {
      const n = Number(data.toString());
      if (Number.isNaN(n)) throw new TypeError("a fault of the parser");
      if (n === 1 && registry.isDown) throw new TemporaryError(`failure ${++registry.failures}`);
      sink.add(numbered(n, 1)[0]!);
    },
  };
  const intake = new Intake(agent.source, { parser, maxUndelivered: 1 });
  const verdicts: Verdict[] = [];
  intake.start();
  for (const text of ["0", "1", "x", "2"])
    intake.offer({ payload: Buffer.from(text), source: "q", settle: (verdict) => verdicts.push(verdict) });
  await eventually(() => expect(registry.failures).toBe(1));
  return { agent, registry, intake, verdicts };
}

test("a temporary error holds up later messages until a retry succeeds", async () => {
  const { agent, registry, intake, verdicts } = await startIntake();
  expect([agent.written, intake.backlog]).toEqual([[0], 3]);
  registry.isDown = false;
  await agent.clock.advance(250);
  await intake.room();
  await eventually(() => expect(verdicts).toEqual(["delivered", "delivered", "unparsable", "delivered"]));
  expect(agent.written).toEqual([0, 1, 2]);
});

test("a stop during the retries leaves the waiting messages undelivered", async () => {
  const { agent, intake, verdicts } = await startIntake();
  intake.stop();
  await intake.settled();
  expect([verdicts, agent.written]).toEqual([["delivered", "undelivered", "undelivered", "undelivered"], [0]]);
});

test("a metric is kept if the broker stays silent on any of its messages", async () => {
  const messages = [0, 1, 1, 2].map((index, n) => ({
    destination: String(n),
    payload: Buffer.alloc(0),
    indexes: [index],
  }));
  const publish = ({ destination }: { destination: string }) =>
    destination === "2" ? new Promise<void>(() => {}) : Promise.resolve();
  const { retry } = await publishAll(
    { messages, rejected: [] },
    { publish, window: 1, timeoutMillis: 20 },
    new AbortController().signal,
  );
  expect(retry).toMatchObject({ indexes: [1, 2], isolated: false, cause: { message: "the broker did not confirm" } });
});
