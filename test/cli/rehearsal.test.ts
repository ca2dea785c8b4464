import { resolve } from "node:path";
import { expect, test } from "vitest";
import { Rehearsal } from "../../src/agent/rehearsal.js";
import { traceClock, traceSample } from "../../src/agent/trace.js";
import { prepareAgent } from "../support/agent.js";
import { runCli } from "../support/cli.js";

const ALERTING = `[[processors.threshold]]
name = "hot"
field = "v"
warn = { above = 1 }
crit = { above = 2 }
[[outputs.webhook]]
url = "http://127.0.0.1:1/hook"
password = 'two words,"quoted"'
[[outputs.webhook.rule]]
levels = ["crit"]
repeat_interval = "1h"
`;
const configOf = (toml: string) => `[agent]\nomit_hostname = true\n[[inputs.internal]]\n${toml}`;

async function trace(toml: string, sample: string, { pureOnly = false, maxMillis = Infinity } = {}) {
  const { prepared } = await prepareAgent(configOf(toml));
  const rehearsal = await Rehearsal.start(prepared.config, { clock: traceClock, input: undefined, pureOnly });
  const result = await traceSample(rehearsal, Buffer.from(sample), { maxMetrics: 10, maxMillis });
  const stepsAt = (name: string) =>
    result.journeys.flatMap(({ steps }) => steps.filter(({ stage }) => stage.endsWith(name)));
  return { ...result, stepsAt };
}

test("trace shows each stage's change, and the filter that acted", async () => {
  const { stdout } = await runCli(
    ["trace", "sample", "--config", resolve("examples/console.conf"), "--input", "mock"],
    { files: { sample: "boiler temp=3\nother v=1" } },
  );
  expect(stdout).toMatch(
    /processors.rename: changed\n +- field temp=3\n +\+ field celsius=3\n[^]*bypassed by namepass[^]*At the end of the period[^]*celsius_max=3/,
  );
});

test("test passes the example, and fails with a diff", async () => {
  const [config, example] = [resolve("examples/console.conf"), resolve("examples/console.test.toml")];
  const files = {
    "wrong.toml": '[[test]]\nname = "wrong"\nsend = "other v=1 5000000000"\nexpect = "other,host=test v=2"',
    "empty.toml": '[[test]]\nname = "x"',
  };
  const [good, wrong, empty] = await Promise.all(
    [example, "wrong.toml", "empty.toml"].map((file) => runCli(["test", "--config", config, file], { files })),
  );
  expect([good!.status, wrong!.status, empty!.status]).toEqual([0, 1, 1]);
  expect(wrong!.stdout).toMatch(
    /FAIL wrong\n.*\n +- other,host=test v=2\n +\+ other,host=test v=1 5000000000\n0 passed, 1 failed/,
  );
  expect(empty!.stderr).toContain('needs an "expect"');
});

test("a trace tells what an endpoint's rules would send", async () => {
  const { stepsAt } = await trace(ALERTING, "m v=2\nm v=3\nother w=1");
  expect(stepsAt("webhook")).toMatchObject([
    { verdict: "silent" },
    { verdict: "notified", lines: ["CRIT hot on m: v is 3 (crit: above 2)"] },
    { verdict: "dropped", notes: ["(this output takes no such metric)"] },
  ]);
});

test("in the playground, a rule's template cannot read the environment", async () => {
  const toml = `${ALERTING}message = '{{env "PATH"}}'`;
  const textOf = async (pureOnly: boolean) => (await trace(toml, "m v=3", { pureOnly })).stepsAt("webhook")[0]!.lines;
  expect(await textOf(false)).toEqual([process.env.PATH]);
  expect(await textOf(true)).toEqual(["CRIT hot on m: v is 3 (crit: above 2)"]);
});

test("a trace hides a secret that line protocol would escape", async () => {
  const { journeys } = await trace(ALERTING, String.raw`m,t=two\ words\,"quoted" v=3,s="two words,\"quoted\""`);
  expect(journeys[0]!.title).toMatch(/^m,t=<redacted> /);
  expect(JSON.stringify(journeys)).not.toContain("words");
});

test("a program's answer belongs to the metric that it was asked about", async () => {
  const { stepsAt } = await trace(
    `[[processors.execd]]\ncommand = ["sh", "-c", "while read -r line; do echo new$line; done"]`,
    "a v=1\nb v=1",
  );
  expect(stepsAt("execd").map(({ changes }) => changes.map(({ text }) => text))).toEqual([
    ["name a", "name newa"],
    ["name b", "name newb"],
  ]);
});

test("a metric that waits for the end of a period is held, and one outside it is not aggregated", async () => {
  const topk = await trace("[[processors.topk]]", "m value=1");
  expect(topk.stepsAt("topk").map(({ verdict }) => verdict)).toEqual(["held", "emitted"]);
  const minmax = await trace("[[aggregators.minmax]]", "m v=1 1\nm v=1 2");
  expect(minmax.stepsAt("minmax")[1]).toMatchObject({ verdict: "bypassed", notes: ["(outside the window)"] });
});

test("a trace that is out of time begins no further metric", async () => {
  const { journeys, omitted } = await trace("", "a v=1\nb v=1\nc v=1", { maxMillis: 0 });
  expect([journeys.length, omitted]).toEqual([1, 2]);
});

test("test checks notices, and shows a sample that does not parse", async () => {
  const tests = `[[test]]
name = "repeats"
step = [
  { send = "m v=2", notices = [] },
  { send = "m v=3", wait = "1h", notices = ["CRIT hot on m: v is 3 (crit: above 2)"] },
  { send = "m v=4", notices = ["CRIT hot on m: v is 4 (crit: above 2)"] },
]
[[test]]
name = "wrong"
send = "m v=3"
notices = []
[[test]]
name = "typo"
send = "m"
expect = ""`;
  const { status, lines } = await runCli(["test", "--config", "c.conf", "t.toml"], {
    files: { "c.conf": configOf(ALERTING), "t.toml": tests },
  });
  expect([status, ...lines.map((line) => line.trim())]).toEqual([
    1,
    "ok   repeats",
    "FAIL wrong",
    "at the end (- expected, + arrived):",
    "+ CRIT hot on m: v is 3 (crit: above 2)",
    "ok   typo",
    expect.stringContaining("the sample does not parse: line 1"),
    "2 passed, 1 failed",
  ]);
});

test("test names the file that it cannot read", async () => {
  const { stderr } = await runCli(["test", "t.toml"], {
    files: { "t.toml": Buffer.from("# caf\xe9\nname = '\xe9'", "latin1") },
  });
  expect(stderr).toMatch(/cannot read t.toml: line \d has bytes that are not UTF-8/);
});
