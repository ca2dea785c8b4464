import { appendFileSync, readdirSync, statSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { runOnce } from "../../support/agent.js";
import { countedLines, startFileAgent, upTo } from "../../support/file-agent.js";
import { polledInput } from "../../support/host.js";
import { eventually, tempFolder } from "../../support/system.js";

describe("directory_monitor", () => {
  function inbox(files: Record<string, string | Uint8Array>, toml = "") {
    const root = tempFolder(files);
    const config = `[[inputs.directory_monitor]]\ndirectory = "${root}/in"\nfinished_directory = "${root}/done"\n${toml.replace("ROOT", root)}`;
    const where = () =>
      (readdirSync(root, { recursive: true }) as string[]).filter((name) => statSync(join(root, name)).isFile()).sort();
    async function once() {
      const run = await runOnce(config);
      return { ...run, values: run.metrics.map((metric) => metric.field("n")) };
    }
    return { root, where, once, start: (more = "") => startFileAgent(config, `interval = "30ms"\n${more}`) };
  }

  test("sorts files into finished and failed, keeping their paths", async () => {
    const files = {
      "in/a.lp": "m n=0i\r\nm n=1i",
      "in/bad.lp": "m n=2i\noops\nm n=3i\n",
      "in/cut.gz": gzipSync("m n=4i\nm n=55555", { level: 0 }).subarray(0, -10),
      "in/skip.tmp": "m n=9i",
      "in/sub/b.gz": gzipSync("m n=5i"),
    };
    const box = inbox(
      files,
      `recursive = true\nerror_directory = "ROOT/in/failed"\nfiles_to_ignore = ['^/skip']\nfile_tag = "f"`,
    );
    const { values, logs, metrics } = await box.once();
    expect(values).toEqual(upTo(6));
    expect(metrics.at(-1)!.tag("f")).toBe("b.gz");
    expect(logs).toContainEqual(expect.stringContaining("bad.lp:2"));
    expect(box.where()).toEqual(["done/a.lp", "done/sub/b.gz", "in/failed/bad.lp", "in/failed/cut.gz", "in/skip.tmp"]);
    expect((await box.once()).values).toEqual([]);
  });

  test.each([
    [
      "a header for each file",
      { "in/a": "n,x\n0,7\n", "in/b": "x,n\n7,1\n" },
      'data_format = "csv"\ncsv_header_row_count = 1',
    ],
    ["whole documents", { "in/a": '[{"n":0},\n{"n":1}]' }, 'data_format = "json"\nparse_method = "at-once"'],
    ["UTF-16", { "in/a": Buffer.from("\ufeffm n=0i\r\nm n=1i", "utf16le") }, ""],
  ])("reads %s", async (_, files, toml) => {
    expect((await inbox(files, toml).once()).values).toEqual([0, 1]);
  });

  test.each([true, false])("preserve_timestamps = %s", async (preserves) => {
    const box = inbox({ "in/a": "m n=0i" }, `preserve_timestamps = ${preserves}`);
    utimesSync(join(box.root, "in/a"), 1000, 1000);
    await box.once();
    expect(statSync(join(box.root, "done/a")).mtimeMs === 1_000_000).toBe(preserves);
  });

  test("leaves a file that is too young", async () => {
    const box = inbox({ "in/old": "m n=0i", "in/young": "m n=1i" }, 'directory_duration_threshold = "1h"');
    utimesSync(join(box.root, "in/old"), 1000, 1000);
    expect((await box.once()).values).toEqual([0]);
  });

  test("moves a file only once all of it is delivered", async () => {
    const box = inbox({ "in/.keep": "" }, "files_to_monitor = ['lp$']");
    const agent = await box.start();
    agent.output.isDown = true;
    writeFileSync(join(box.root, "in/a.lp"), countedLines(0, 2));
    await eventually(() => expect(agent.output.failures).toBeGreaterThan(0));
    await delay(100);
    expect([box.where(), agent.metrics.length]).toEqual([["in/.keep", "in/a.lp"], 2]);
    appendFileSync(join(box.root, "in/a.lp"), countedLines(2, 1));
    agent.output.isDown = false;
    await eventually(() => expect(box.where()).toEqual(["done/a.lp", "in/.keep"]));
    expect(agent.output.written).toEqual([0, 1, 0, 1, 2]);
  });

  test("keeps to max_buffered_metrics, and reads a bad file that stays only once", async () => {
    const agent = await inbox({ "in/a": `${countedLines(0, 20)}oops` }, "max_buffered_metrics = 3").start(
      'flush_interval = "1h"',
    );
    await agent.hasWritten(upTo(20));
    await delay(150);
    expect([agent.metrics.length, Math.max(...agent.output.batches)]).toEqual([20, 3]);
  });
});

describe("filecount and filestat", () => {
  function tree() {
    const root = tempFolder({ "a.log": "12345", "sub/b.txt": "1", "sub/deep/c.log": "123" });
    for (const [i, name] of ["a.log", "sub/b.txt", "sub/deep/c.log"].entries())
      utimesSync(join(root, name), i + 1, i + 1);
    symlinkSync("a.log", join(root, "link"));
    symlinkSync("..", join(root, "sub/loop"));
    symlinkSync("nowhere", join(root, "broken"));
    return root;
  }

  test.each([
    ["", "", [["", 3, 9]]],
    [
      "/**",
      "",
      [
        ["/sub/deep", 1, 3],
        ["/sub", 2, 4],
      ],
    ],
    [
      "/**",
      "recursive = false",
      [
        ["/sub/deep", 1, 3],
        ["/sub", 1, 1],
      ],
    ],
    ["/", 'name = "*.[^t]*"', [["", 2, 8]]],
    ["", "size = 3", [["", 2, 8]]],
    ["", 'size = "-3B"', [["", 1, 1]]],
    ["", 'mtime = "-1h"', [["", 0, 0]]],
    ["", 'mtime = "1h"\nfollow_symlinks = true', [["", 4, 14]]],
  ])("filecount of %j with %j", async (glob, toml, expected) => {
    const root = tree();
    const { metrics, failures } = await runOnce(`[[inputs.filecount]]\ndirectories = ["${root}${glob}"]\n${toml}`);
    const found = metrics.map((each) => [
      each.tag("directory")!.slice(root.length),
      each.field("count"),
      each.field("size_bytes"),
    ]);
    expect([found, failures]).toEqual([expected, []]);
  });

  test("filecount gives the range of times", async () => {
    const [line] = await (await polledInput("filecount", `directory = "${tree()}"`)).lines();
    expect(line).toContain("newest_file_timestamp=3000000000i,oldest_file_timestamp=1000000000i");
  });

  test("filestat", async () => {
    const root = tree();
    const input = await polledInput(
      "filestat",
      `md5 = true\nfiles = ["${root}/*.log", "${root}/broken", "${root}/*.pid"]`,
    );
    expect((await input.lines()).map((line) => line.replace(root, ""))).toEqual([
      'filestat,file=/a.log exists=1i,md5_sum="827ccb0eea8a706c4c34a16891f84e7b",modification_time=1000000000i,size_bytes=5i',
      "filestat,file=/broken exists=0i",
      "filestat,file=/*.pid exists=0i",
    ]);
  });
});
