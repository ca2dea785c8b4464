import { describe, expect, test } from "vitest";
import { formatDiagnostic } from "../../src/config/diagnostics.js";
import { loadConfig, type LoadRules } from "../../src/config/load.js";
import { decodeConfig } from "../../src/config/sources.js";

async function load(text: string, rules: Partial<LoadRules> = {}) {
  const config = await loadConfig([{ name: "t.conf", text, directory: "." }], {
    environment: { variables: {} },
    resolveSecret: async () => "",
    ...rules,
  });
  const report = config.diagnostics.sorted().map(formatDiagnostic);
  return { ...config, report, headlines: report.map((each) => each.split("\n")[0]) };
}

describe("mistakes", () => {
  test("a filter flag that names no table is warned of", async () => {
    const { headlines, plugins } = await load("[[inputs.cpu]]\n[[inputs.mem]]", { only: { inputs: ["cpu", "meem"] } });
    expect(headlines).toEqual(['--input-filter: the config has no inputs.meem; did you mean "mem"?']);
    expect(plugins.inputs.map(({ name }) => name)).toEqual(["cpu"]);
  });

  test("a plugin that Telegraf has removed gets its successor, not advice to keep a Telegraf", async () => {
    const { headlines, unknownPlugins } = await load("[[inputs.udp_listener]]");
    expect(headlines).toEqual([expect.stringContaining("Telegraf has removed it; use inputs.socket_listener")]);
    expect(unknownPlugins).toEqual([]);
  });

  test("are all reported in one run, with their place and a suggestion", async () => {
    const { headlines, report } = await load(`[agent]
intervall = "1s"
[[inputs.mem]]
  name_overide = "x"
  interval = "soon"
[[processors.renmae]]
[[outputs.file]]
  files = "stdout"
  data_format = "jsn"
[[input.cpu]]`);
    expect(headlines).toEqual([
      't.conf:2:1: agent has no option "intervall"; did you mean "interval"?',
      't.conf:4:3: inputs.mem has no option "name_overide"; did you mean "name_override"?',
      expect.stringContaining('t.conf:5:14: inputs.mem: "interval": "soon" is not a duration'),
      't.conf:6:14: Tickwire has no plugin processors.renmae; did you mean "rename"?',
      't.conf:8:11: outputs.file: "files": expected a list, found a string',
      't.conf:9:17: outputs.file cannot write the data_format "jsn"; did you mean "json"?',
      't.conf:10:3: there is no section or input "input"; did you mean "inputs"?',
    ]);
    expect(report[1]).toContain(' 4 |   name_overide = "x"\n   |   ^');
  });

  test("of syntax do not hide each other", async () => {
    const { headlines } = await load('[[inputs.mem]]\nfieldinclude = ["a" "b"]\nalias = oops\ninterval = ${EVERY}');
    expect(headlines.map((line) => /:(\d+):/.exec(line!)![1])).toEqual(["2", "3", "4"]);
    expect(headlines[2]).toContain("--non-strict-env-handling");
  });

  test.each([
    'tokn = "hunter2-x"',
    'password = "hunter2-x" oops',
    'urls = ["http://me:hunter2-x@host" 1]',
    'token = ["hunter2-x"]',
  ])("never show a secret: %s", async (line) => {
    const { report } = await load(`[[outputs.influxdb_v2]]\n${line}`);
    expect(report).not.toEqual([]);
    expect(report.join()).not.toContain("hunter2");
  });

  test("include a reference to a store that does not exist", async () => {
    expect((await load('[[outputs.influxdb_v2]]\ntoken = "@{vault:key}"')).headlines).toEqual([
      't.conf:2:9: no secret store has the id "vault"',
    ]);
  });
});

test.each([
  ['[[inputs.mem]]\n[inputs.mem.tags]\ninterval = "1s"', "move it above that line"],
  ['[[inputs.mem]]\nfieldpass = ["a"]', 'use "fieldinclude" instead'],
  ["[[inputs.mem]]\ninterval = 10", 'write "10s"'],
  ["[[inputs.mem]]\norder = 1", "has no effect"],
  ["[[inputs.io]]", "use inputs.diskio"],
  ['[agent]\nlogtarget = "file"\nprecision = ""', "deprecated"],
])("%j loads with a warning", async (text, warning) => {
  const { diagnostics, headlines } = await load(text);
  expect([diagnostics.errorCount, headlines]).toEqual([0, [expect.stringContaining(warning)]]);
});

test('log_level = "none" leaves the errors', async () => {
  const { plugins } = await load('[[outputs.postgresql]]\nlog_level = "none"');
  expect(plugins.outputs.map(({ settings }) => settings.log_level)).toEqual(["error"]);
});

test("old tables and several settings on a line load", async () => {
  const { plugins, globalTags, report } = await load(
    '[tags]\na = "1"\n[agent] hostname = "h" debug = true\n[inputs.mem]\n[[plugins.swap]]\n[kernel]',
  );
  expect([report, plugins.inputs.map(({ name }) => name), [...globalTags]]).toEqual([
    [],
    ["mem", "swap", "kernel"],
    [
      ["a", "1"],
      ["host", "h"],
    ],
  ]);
});

describe("environment variables", () => {
  const variables = { SITE: "oslo", EMPTY: "", ODD: 'a "b" \\ ${SITE}', SIZE: "7" };

  test.each([
    ["${SITE}/$SITE", "oslo/oslo"],
    ["${NONE} $NONE ${1} ${constructor} ${SITE", "${NONE} $NONE ${1} ${constructor} ${SITE"],
    ["${EMPTY:-x}|${EMPTY-x}|${NONE-x}", "x||x"],
    ["${SITE:+x}|${EMPTY:+x}|${EMPTY+x}", "x||x"],
    ["${NONE:-${NONE:-${SITE}}}", "oslo"],
    ["$$SITE", "$SITE"],
    ["${ODD}", variables.ODD],
  ])("%s", async (written, value) => {
    expect((await load(`[global_tags]\nt = "${written}"`, { environment: { variables } })).globalTags.get("t")).toBe(
      value,
    );
  });

  test("can be required", async () => {
    const { headlines } = await load('[global_tags]\nt = "${EMPTY:?pick one}"', { environment: { variables } });
    expect(headlines).toEqual(["t.conf:2:5: the environment variable EMPTY is required: pick one"]);
  });

  test("can be numbers when handling is not strict", async () => {
    const { agent, report } = await load("# ${NONE:?no}\n[agent]\nmetric_batch_size = ${SIZE}", {
      environment: { variables, nonStrict: true },
    });
    expect([report, agent.metric_batch_size]).toEqual([[], 7]);
  });
});

test.each([
  [["app=web;zone=eu-*"], ["mem", "kernel"]],
  [["app=web;zone=us-*"], ["kernel"]],
  [
    ["app=db", "zone=eu-1"],
    ["mem", "swap", "kernel"],
  ],
])("--select %j", async (selectors, names) => {
  const text =
    '[[inputs.mem]]\nlabels = { app = "web", zone = "eu-1" }\n[[inputs.swap]]\nlabels = { app = "db" }\n[[inputs.kernel]]';
  expect((await load(text, { selectors })).plugins.inputs.map(({ name }) => name)).toEqual(names);
});

test("a config reads the same in UTF-16, with a byte-order mark and with any line ends", () => {
  const text = 'a = "Malmö"\nb = 1\n';
  const windows = `\ufeff${text.replaceAll("\n", "\r\n")}`;
  const forms = [
    Buffer.from(windows),
    Buffer.from(windows, "utf16le"),
    Buffer.from(windows, "utf16le").swap16(),
    Buffer.from(text, "utf16le"),
    Buffer.from(text.replaceAll("\n", "\r")),
  ];
  expect(forms.map(decodeConfig)).toEqual(forms.map(() => text));
  expect(() => decodeConfig(Buffer.from(text, "latin1"))).toThrow("line 1 has bytes that are not UTF-8");
});
