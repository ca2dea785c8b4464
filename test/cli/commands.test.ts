import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { runCli, startCli } from "../support/cli.js";
import { startRecorder } from "../support/servers/recorder.js";
import { eventually, tempFolder } from "../support/system.js";

const mock = (name: string) => `[[inputs.mock]]\nmetric_name = "${name}"\nconstant = [{ name = "v", value = 1 }]\n`;
const STDOUT = '[[outputs.file]]\nfiles = ["stdout"]\n';
const names = (lines: string[]) => lines.map((line) => /\w+/.exec(line)![0]).sort();

test("--test reads files, folders and URLs, takes single dashes, and leaves the outputs alone", async () => {
  const server = await startRecorder(() =>
    server.requests.length === 1 ? { status: 503 } : { status: 200, body: mock("remote") },
  );
  const files = {
    "a.conf": `${mock("a")}[[outputs.file]]\nfiles = ["out"]`,
    "d/deep/b.conf": `${mock("b")}[[inputs.mem]]`,
    "d/notes.txt": "?",
  };
  const args = [
    "-test",
    "-config",
    "a.conf",
    `--config=${server.url}`,
    "-config-directory",
    "d",
    "--input-filter",
    "mock",
  ];
  const { status, lines, folder } = await runCli(args, { files, env: { INFLUX_TOKEN: "letmein" } });
  expect([status, names(lines), existsSync(join(folder, "out"))]).toEqual([0, ["a", "b", "remote"], false]);
  expect(lines[0]).toMatch(/^> \w+,host=\S+ v=1i \d+000000000$/);
  expect(server.requests[1]!.headers.authorization).toBe("Token letmein");
});

test("with no config it says so, and prints this host's metrics", async () => {
  const { status, lines, stderr } = await runCli(["--once"], { env: { HOME: tempFolder(), TELEGRAF_CONFIG_PATH: "" } });
  expect([status, stderr]).toEqual([0, expect.stringContaining("No config was given")]);
  expect(names(lines)).toEqual(expect.arrayContaining(["cpu", "mem", "system"]));
});

test("--once delivers a large file whole, and fails for its one bad line", async () => {
  const data = Array.from({ length: 50_000 }, (_, i) => (i === 6 ? "broken" : `m v=${i}i ${i}000000000`)).join("\n");
  const files = {
    "in.lp": data,
    "t.conf": `[agent]\nlogformat = "structured"\n[[inputs.file]]\nfiles = ["in.lp"]\nalias = "big"\n${STDOUT}`,
  };
  const { status, lines, stderr } = await runCli(["--once", "--quiet"], {
    files,
    env: { TELEGRAF_CONFIG_PATH: "t.conf" },
  });
  expect([status, lines.length]).toEqual([1, 49_999]);
  expect(JSON.parse(stderr.split("\n")[0]!)).toMatchObject({
    level: "ERROR",
    category: "inputs",
    plugin: "file",
    alias: "big",
    msg: expect.stringContaining("in.lp:7:7"),
  });
});

test("a service reloads, keeps running on a bad config, and drains on SIGTERM", async () => {
  const config = (name: string) =>
    `[agent]\ninterval = "50ms"\nflush_interval = "1h"\nlogfile = "logs/agent.log"\nlog_with_timezone = "Asia/Kolkata"\n${mock(name)}${STDOUT}`;
  const agent = startCli(["--config", "t.conf", "--pidfile", "pid", "--watch-config", "notify"], {
    files: { "t.conf": config("first") },
  });
  const path = (name: string) => join(agent.folder, name);
  const logged = (text: string | RegExp) =>
    eventually(() => expect(readFileSync(path("logs/agent.log"), "utf8")).toMatch(text));
  const printed = (name: string) =>
    eventually(() => expect(agent.process.kill("SIGUSR1") && agent.stdout()).toContain(name));
  await eventually(() => expect(Number(readFileSync(path("pid"), "utf8"))).toBe(agent.process.pid));
  await logged(/^\d{4}-\d\d-\d\dT[\d:]{8}\+05:30 I! \[agent\] Starting/);
  await printed("first");

  writeFileSync(path("t.conf"), "[[inputs.nope]]");
  await logged("the old one keeps running");
  writeFileSync(path("new"), config("second"));
  renameSync(path("new"), path("t.conf"));
  await printed("second");
  agent.process.kill("SIGHUP");
  await logged(/Reloaded[^]*Reloaded/);
  expect([await agent.stop(), existsSync(path("pid"))]).toEqual([0, false]);
});

describe("config", () => {
  test("prints a sample that loads, and a schema", async () => {
    const [sample, schema, usage] = await Promise.all([
      runCli(["config"]),
      runCli(["config", "schema"]),
      runCli(["--usage", "cpu"]),
    ]);
    const checked = await runCli(["config", "check", "--config", "t.conf"], { files: { "t.conf": sample.stdout } });
    expect(checked.stdout).toBe("The config is valid (inputs: 9, outputs: 1, warnings: 0).\n");
    expect(JSON.parse(schema.stdout).properties.inputs.properties.cpu.items.properties.percpu).toMatchObject({
      type: "boolean",
      default: true,
    });
    expect(usage.stdout).toContain("# percpu = true");
  });

  test("check lists unsupported plugins and how to keep them", async () => {
    const { status, stderr } = await runCli(["config", "check", "--config", "t.conf"], {
      files: { "t.conf": "[[inputs.vsphere]]\n[[outputs.datadog]]" },
    });
    expect(status).toBe(1);
    expect(stderr).toMatch(/Unsupported plugins: inputs.vsphere, outputs.datadog.\n.*forwards to Tickwire/);
  });
});

test.each([
  [["version"], 0, /^Tickwire \d/],
  [["plugins", "aggregators"], 0, /^aggregators\.minmax$/m],
  [["--help"], 0, /--config-directory DIR/],
  [["config", "check", "t.conf"], 1, /did you mean --config t.conf/],
  [["config", "--input-filter", "cpuu"], 1, /no plugin inputs.cpuu; did you mean "cpu"/],
  [["--config-directory", "nowhere"], 1, /cannot read the config directory nowhere/],
  [["--confg", "x"], 1, /did you mean "config"/],
  [["--pprof-addr", ":1"], 1, /not supported/],
  [["--config", "missing.conf"], 1, /cannot read the config missing.conf/],
])("tickwire %j", async (args, expectedStatus, text) => {
  const { status, stdout, stderr } = await runCli(args);
  expect([status, stdout + stderr]).toEqual([expectedStatus, expect.stringMatching(text)]);
});

describe("dead letters", () => {
  const config = (
    script: string,
    parser = "",
  ) => `[agent]\nomit_hostname = true\nprecision = "1ns"\ndead_letter_file = "dead"
[[inputs.file]]\nfiles = ["in.lp"]\n${parser}\n[[processors.starlark]]\nsource = "def apply(m): return ${script}"\n${STDOUT}`;
  const FIXED = config("m", 'influx_parser_type = "upstream"');

  test("keep what was rejected, and a replay delivers it once the config is mended", async () => {
    const files = {
      "in.lp": "a v=1i 1\nb v=0i 2\nc v=007i 3",
      "bad.conf": config("m if 1 // m.fields['v'] else m"),
      "good.conf": FIXED,
    };
    const { lines, folder } = await runCli(["--once", "--config", "bad.conf"], { files });
    expect(lines).toEqual(["a v=1i 1"]);
    expect((await runCli(["dead-letters", "list", "--config", "bad.conf"], { folder })).stdout).toMatch(
      /division by zero[^]*leading zeros/,
    );
    expect((await runCli(["dead-letters", "replay", "--config", "bad.conf"], { folder })).stdout).toContain(
      "2 were rejected again",
    );
    const replay = await runCli(["dead-letters", "replay", "--config", "good.conf"], { folder });
    expect([replay.status, replay.lines.sort()]).toEqual([
      0,
      ["Replayed 2 dead letters; 0 were rejected again.", "b v=0i 2", "c v=7i 3"],
    ]);
    expect(existsSync(join(folder, "dead"))).toBe(false);
  });

  test("of version 1 replay", async () => {
    const files = {
      dead: readFileSync(new URL("fixtures/dead-letters-v1.jsonl", import.meta.url)),
      "good.conf": FIXED,
    };
    const { lines } = await runCli(["dead-letters", "replay", "--config", "good.conf"], { files });
    expect(lines.slice(0, -1).sort()).toEqual(["b v=0i 2", "c v=7i 3"]);
  });
});

describe("a plugin in TypeScript", () => {
  test("runs from the example", async () => {
    const { stdout } = await runCli(["--test", "--config", resolve("examples/plugin/telegraf.conf")]);
    expect(stdout).toContain("dew_point=11.61,");
  });

  test("has its options checked, and cannot end the process", async () => {
    const module = `import { defineInput, Metric, option } from "tickwire/plugin";
      import { answer } from "./answer.js";
      export default defineInput({ description: "", options: { label: option.string() }, create: ({ label }, context) => ({
        async gather(): Promise<void> {
          setTimeout(() => { throw new Error("stray"); });
          await new Promise((resolve) => setTimeout(resolve, 20));
          context.add(Metric.create(label, {}, context.clock.now()).setField("v", answer));
        } }) });`;
    const table = '[[inputs.own]]\nmodule = "own.ts"\n';
    const files = {
      "own.ts": module,
      "answer.ts": "export const answer: number = 42;",
      "a.conf": `${table}label = "x"`,
      "b.conf": `${table}lable = "x"`,
    };
    const [good, bad] = await Promise.all(
      ["a.conf", "b.conf"].map((name) => runCli(["--test", "--config", name], { files })),
    );
    expect([good!.stdout, good!.stderr]).toEqual([expect.stringContaining("v=42"), expect.stringContaining("stray")]);
    expect(bad!.stderr).toContain('b.conf:3:1: inputs.own has no option "lable"; did you mean "label"?');
  });
});
