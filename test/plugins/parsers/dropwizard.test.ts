import { expect, test } from "vitest";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";

const NOW = "1700000000000000000";
const WRAPPED =
  '{"at":"1970-01-01T01:00:01+01:00","env":{"dc":"x","k":"doc"},"n":7,"r":{"timers":{"db.users.query,k=own":{"p50":0.5}}}}';
const PATHS = 'dropwizard_metric_registry_path = "r"\ndropwizard_time_path = "at"\n';

test.each([
  [
    "",
    '{"counters":{"two words":{"count":1}},"gauges":{"g":{"s":"x","b":true,"l":[1]}},"sets":{"s":{"count":1}}}',
    [`two\\ words,metric_type=counter count=1 ${NOW}`, `g,metric_type=gauge b=true,s="x" ${NOW}`],
  ],
  [`${PATHS}dropwizard_tags_path = "env"`, WRAPPED, ["db.users.query,dc=x,k=own,metric_type=timer p50=0.5 1000000000"]],
  [
    `${PATHS}dropwizard_tags_path = "n"\ndropwizard_tag_paths = {n = "n"}`,
    WRAPPED,
    ["db.users.query,k=own,metric_type=timer,n=7 p50=0.5 1000000000"],
  ],
  [
    'separator = "_"\ntemplates = ["measurement.table.field"]',
    '{"meters":{"db.users.reads":{"count":2}}}',
    [`db,metric_type=meter,table=users reads_count=2 ${NOW}`],
  ],
])("reads %#", async (toml, data, lines) => {
  expect(await parseWith("dropwizard", toml, data)).toMatchObject({ lines, errors: [] });
});

test.each([
  ['{"r":{}}', "dropwizard_time_path"],
  ['{"at":"today"}', "dropwizard_time_format"],
  ['{"at":"2024-01-01T00:00:00Z"}', "dropwizard_metric_registry_path"],
])("refuses %s", async (data, message) => {
  expect((await parseWith("dropwizard", PATHS, data)).errors).toEqual([expect.stringContaining(message)]);
});

test("survives mutations", async () => {
  const { parser } = await loadParser(
    "dropwizard",
    `${PATHS}dropwizard_tags_path = "env"\ntemplates = ["measurement.field.measurement"]`,
  );
  const totals = await survivesMutations(parser, [WRAPPED]);
  expect(Math.min(totals.metrics, totals.errors)).toBeGreaterThan(20);
});
