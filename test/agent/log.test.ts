import { expect, test } from "vitest";
import { Log } from "../../src/agent/log.js";
import { systemClock } from "../../src/plugin/clock.js";
import { prepareAgent } from "../support/agent.js";

test.each([
  ["", "2024-03-01T12:00:01Z I! [agent] hello\n"],
  ['log_with_timezone = "America/St_Johns"', "2024-03-01T08:30:01-03:30 I! [agent] hello\n"],
  ['logformat = "structured"', '{"time":"2024-03-01T12:00:01.750Z","level":"INFO","msg":"hello","category":"agent"}\n'],
  [
    'logformat = "structured"\nlog_with_timezone = "Asia/Kolkata"',
    '{"time":"2024-03-01T17:30:01.750+05:30","level":"INFO","msg":"hello","category":"agent"}\n',
  ],
])("the time of a log line under %j", async (settings, expected) => {
  const { prepared } = await prepareAgent(`[agent]\n${settings}`);
  const lines: string[] = [];
  const log = new Log({ ...systemClock, millis: () => Date.parse("2024-03-01T12:00:01.750Z") }, (line) =>
    lines.push(line),
  );
  log.configure(prepared.config.agent);
  log.logger({ category: "agent" }).info("hello");
  expect(lines).toEqual([expected]);
});
