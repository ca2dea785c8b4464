import { expect, test } from "vitest";
import { cronTimetable } from "../../src/plugin/cron.js";
import { scheduleBoundaries } from "../../src/plugins/inputs/query/windows.js";
import { prepareAgent } from "../support/agent.js";

const [SPRING, AUTUMN] = ["2024-03-30T23:50Z", "2024-10-26T23:50Z"];

// Berlin's clocks change at 01:00 UTC on both days.
test.each([
  ["0 * * * *", SPRING, "31T00:00 31T01:00 31T02:00"],
  ["0 * * * *", AUTUMN, "27T00:00 27T01:00 27T02:00"],
  ["0/40 * * * *", AUTUMN, "27T00:00 27T00:40 27T01:00 27T01:40"],
  ["30 2 * * *", SPRING, "31T01:00 01T00:30"],
  ["30 2 * * *", AUTUMN, "27T00:30 28T01:30"],
  ["0 0 12 * * * 2025", AUTUMN, "01T11:00 02T11:00"],
])("%s in Berlin from %s runs at %s UTC, and its windows agree", (pattern, from, expected) => {
  const next = cronTimetable(pattern, "Europe/Berlin");
  const moments = [next(Date.parse(from))];
  while (moments.length < expected.split(" ").length) moments.push(next(moments.at(-1)!));
  expect(moments.map((millis) => new Date(millis).toISOString().slice(8, 16)).join(" ")).toBe(expected);
  const boundaries = scheduleBoundaries(next);
  expect(moments.map((millis) => boundaries.atOrBefore(millis))).toEqual(moments);
  expect(moments.slice(1).map((millis) => boundaries.atOrBefore(millis - 1))).toEqual(moments.slice(0, -1));
});

test.each([
  ['schedule = "61 * * * *"', /"schedule": "61 \* \* \* \*" is not a cron pattern.*minute/],
  ['schedule = "0 0 30 2 *"', "never comes"],
  ['schedule = "@every 5m"', "use interval"],
  [
    'schedule = "@daily"\nschedule_timezone = "Mars/Base"',
    /test.conf:3.*"schedule_timezone": "Mars\/Base" is not a time zone/,
  ],
])("%s is refused", async (toml, message) => {
  await expect(prepareAgent(`[[inputs.internal]]\n${toml}`)).rejects.toThrow(message);
});
