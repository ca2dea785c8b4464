import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import type { Metric } from "../../../src/metric/metric.js";
import { addNagiosState, isNagiosParser } from "../../../src/plugins/shared/nagios/index.js";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";
import { missing } from "../../support/system.js";

const CHECK_LOAD = "/usr/lib/nagios/plugins/check_load";
const EPOCH = { seconds: 0, nanos: 0 };
const OUTPUT = "DISK OK | '/my data'=81%;80;@5:90;0;100 odd=U\nfirst\n second | lag=0.25s;1:;~:5\nio=12c;@3:\n";
const fieldsOf = (metric: Metric) => Object.fromEntries(metric.fields().map(({ key, value }) => [key, value]));

test("reads the status, the long text and the readings on all lines", async () => {
  const { metrics } = await parseWith("nagios", "", OUTPUT);
  expect(metrics.map((metric) => [metric.name, ...metric.series.tagValues, fieldsOf(metric)])).toEqual([
    [
      "nagios",
      "/my data",
      "%",
      { value: 81, warning_lt: 0, warning_gt: 80, critical_le: 0, critical_ge: 90, min: 0, max: 100 },
    ],
    [
      "nagios",
      "lag",
      "s",
      { value: 0.25, warning_lt: 1, warning_gt: Number.MAX_VALUE, critical_lt: Number.MIN_VALUE, critical_gt: 5 },
    ],
    ["nagios", "io", "c", { value: 12 }],
    ["nagios_state", { service_output: "DISK OK", long_service_output: "first\nsecond" }],
  ]);
});

test.each([
  ["FULL", 2, { service_output: "FULL", state: 2 }],
  ["", 127, { service_output: "not found", state: 3 }],
  ["", undefined, { service_output: "not found", state: 3 }],
  ["a|b|c", 1, { state: 1 }],
])("the output %j with exit code %s", async (output, exitCode, fields) => {
  const { metrics } = await parseWith("nagios", "", output);
  addNagiosState(metrics, { exitCode, message: "not found" }, EPOCH);
  expect(metrics.map(fieldsOf)).toEqual([fields]);
});

test("an input can tell it from other parsers", async () => {
  const loaded = await Promise.all(["nagios", "value"].map((format) => loadParser(format)));
  expect(loaded.map(({ parser }) => isNagiosParser(parser))).toEqual([true, false]);
});

test.skipIf(missing(CHECK_LOAD))("reads the real check_load", async () => {
  const { stdout } = spawnSync(CHECK_LOAD, ["-w", "900,800,700", "-c", "990,880,770"]);
  const { metrics } = await parseWith("nagios", "", stdout);
  expect(
    metrics
      .slice(0, 3)
      .map((metric) => [metric.tag("perfdata"), metric.fieldType("value"), metric.field("critical_gt")]),
  ).toEqual([
    ["load1", "float", 990],
    ["load5", "float", 880],
    ["load15", "float", 770],
  ]);
});

test("survives mutations", async () => {
  const { parser } = await loadParser("nagios");
  expect((await survivesMutations(parser, [OUTPUT])).metrics).toBeGreaterThan(1000);
});
