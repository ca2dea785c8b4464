import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import * as exported from "../../src/plugin/index.js";
import { runCli } from "../support/cli.js";

const GUIDE = readFileSync("docs/writing-plugins.md", "utf8");
const AGENT = "[agent]\nomit_hostname = true\nskip_processors_after_aggregators = true\n";

it("runs the guide's four plugins from its config", async () => {
  const modules = Array.from(GUIDE.matchAll(/```ts\n\/\/ (\S+)\n(.*?)```/gs), ([, name, text]) => [name!, text!]);
  const files = { ...Object.fromEntries(modules), "a.conf": AGENT + /```toml\n(.*?)```/s.exec(GUIDE)![1]! };
  const { status, folder } = await runCli(["--once", "--config", "a.conf"], { files });
  const journal = readFileSync(join(folder, "journal.lp"), "utf8");
  expect([status, journal]).toEqual([0, expect.stringMatching(/^spool,crowded=yes,folder=\. entries=5i \d+$/m)]);
  expect(journal).toMatch(/^tally count=\di \d+$/m);
});

it("exports nothing that the guide does not describe", () => {
  const names = [...Object.keys(exported), ...Object.keys(exported.option)];
  expect(names.filter((name) => !new RegExp(`[\`{,] ?(new )?${name}\\b`).test(GUIDE))).toEqual([]);
});

it.each([
  ["async process(m, emit) { emit(m); }", "", "process cannot be async"],
  ["process(m) { return m; }", "", "pass it to emit"],
  ["process(m, emit) { emit({}); }", "", "only a Metric can be emitted"],
  ["process(m, emit) { const finish = context.defer(); setTimeout(() => { emit(m); finish([]); }); }", "m v=1", ""],
  ["process() { setTimeout(context.defer(), 0, new Error('no answer')); }", "", 'Dropped a metric of "m": no answer'],
])("loses nothing silently to a processor with %s", async (method, output, log) => {
  const files = {
    "own.mjs": `import { defineProcessor } from "tickwire/plugin";
      export default defineProcessor({ description: "", options: {}, create: (_, context) => ({ ${method} }) });`,
    in: "m v=1 0",
    "a.conf": `${AGENT}[[inputs.file]]\nfiles = ["in"]\n[[processors.own]]\nmodule = "own.mjs"\n[[outputs.file]]`,
  };
  const { stdout, stderr } = await runCli(["--once", "--config", "a.conf"], { files });
  expect([stdout.replace(" 0\n", ""), stderr]).toEqual([output, expect.stringContaining(log)]);
});
