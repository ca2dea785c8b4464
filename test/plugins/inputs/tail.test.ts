import { execFileSync } from "node:child_process";
import {
  appendFileSync,
  copyFileSync,
  existsSync,
  readFileSync,
  renameSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { systemClock } from "../../../src/plugin/clock.js";
import type { InputContext } from "../../../src/plugin/contracts.js";
import { ROTATION_GRACE_MILLIS } from "../../../src/plugins/inputs/tail/follower.js";
import { runOnce } from "../../support/agent.js";
import { startCli } from "../../support/cli.js";
import { countedLines, startFileAgent, upTo } from "../../support/file-agent.js";
import { eventually, tempFolder } from "../../support/system.js";

const CSV = 'data_format = "csv"\ncsv_header_row_count = 1';

async function readOnce(content: string | Uint8Array, toml = "") {
  const path = join(tempFolder({ "app.log": content }), "app.log");
  const run = await runOnce(
    `[[inputs.tail]]\nfiles = ["${path}"]\ninitial_read_offset = "beginning"\npath_tag = ""\n${toml}`,
  );
  return { ...run, values: run.metrics.map((metric) => metric.values[0]) };
}

function logFile(content: string | Uint8Array = "", toml = "", glob = "app.log") {
  const folder = tempFolder({ "app.log": content });
  const path = join(folder, "app.log");
  const start = (agent = "") =>
    startFileAgent(
      `[[inputs.tail]]\nfiles = ["${folder}/${glob}"]\n${toml}`,
      `statefile = "${folder}/state"\n${agent}`,
    );
  return { folder, path, start, append: (text: string | Uint8Array) => appendFileSync(path, text) };
}

describe("a single run", () => {
  const utf16 = (text: string) => Buffer.from(text, "utf16le");
  // In UTF-16 the bytes of "ਅĀ" hold a line end that straddles two characters.
  test.each([
    ["UTF-8 with a mark", "\ufeffਅĀ\r\né\n", ""],
    ["UTF-16LE with a mark", utf16("\ufeffਅĀ\r\né\n"), ""],
    ["UTF-16BE by option", utf16("ਅĀ\né\n").swap16(), 'character_encoding = "utf-16be"'],
    ["bare CRs", "ਅĀ\ré\r", ""],
    ["bare CRs in UTF-16", utf16("\ufeffਅĀ\ré\r").swap16(), ""],
    ["colours", "\x1b[1;31mਅĀ\x1b[0m\n\x1b]0;title\x07é\n", 'filters = ["ansi_color"]'],
  ])("reads %s", async (_, content, toml) => {
    expect((await readOnce(content, `data_format = "value"\ndata_type = "string"\n${toml}`)).values).toEqual([
      "ਅĀ",
      "é",
    ]);
  });

  test.each([
    ["stays in a line that an LF ends", "1\r2\r3\n", ["1\r2\r3"]],
    ["file may go on with LFs", `${"x".repeat(400)}\r`.repeat(3) + "a\nb\r\nc\r", ["a", "b", "c"]],
  ])("a CR %s", async (_, content, expected) => {
    const { values } = await readOnce(content, 'data_format = "grok"\ngrok_patterns = ["^(?P<text>[^x]+)$"]');
    expect(values).toEqual(expected);
  });

  test.each([
    ["pattern = '^ '", ["a b c", "d", 'e"', 'f"']],
    ["pattern = '^[ad]'\ninvert_match = true\npreserve_newline = true", ["a\n b\n c", 'd\ne"\nf"']],
    ["pattern = '[ad]$'\nmatch_which_line = 'NEXT'", ["a b", "c", 'de"', 'f"']],
    ["quotation = 'double-quotes'\nmatch_which_line = 'next'", ["a", "b", "c", "d", 'e"f"']],
  ])("joins lines with %s", async (rules, expected) => {
    const toml = `data_format = "value"\ndata_type = "string"\n[inputs.tail.multiline]\n${rules}`;
    expect((await readOnce('a\n b\n c\nd\ne"\nf"\n', toml)).values).toEqual(expected);
  });

  test.each([
    ["influx", 'm n=1i\nm s="open\nm n=2i\n', ""],
    ["json", '{"n":1}\n{"n":\n{"n":2}\n', 'data_format = "json"'],
    ["csv", 'n\n"open\n1\n2\n', CSV],
  ])("a bad %s line costs only itself", async (_, content, toml) => {
    const { values, logs } = await readOnce(content, toml);
    expect(values).toEqual([1, 2]);
    expect(logs).toContainEqual(expect.stringMatching(/^E!.*app\.log:2/));
  });

  test("long lines are read, overlong ones reported, and an unfinished one left", async () => {
    const { values, logs } = await readOnce(
      `m n=1i,s="${"x".repeat(300_000)}"\n${"y".repeat(2 ** 24 + 9)}\nm n=2i\nm n=3`,
    );
    expect(values).toEqual([1, 2]);
    expect(logs.filter((line) => /^[EW]!/.test(line))).toEqual([
      expect.stringContaining("app.log:2: the line is longer"),
      expect.stringContaining("no line end"),
    ]);
  });

  test("is not held up by max_undelivered_lines", async () => {
    expect((await readOnce(countedLines(0, 30_000), "max_undelivered_lines = 1")).values).toEqual(upTo(30_000));
  });
});

describe("a running agent", () => {
  test.each(["inotify", "poll"])("starts at the end, and waits for half a line (%s)", async (method) => {
    const log = logFile("m n=99i\nm n=", `watch_method = "${method}"`);
    const agent = await log.start();
    log.append("0i\nm n=1");
    await agent.hasWritten([0]);
    log.append("2i\n");
    await agent.hasWritten([0, 12]);
  });

  test("follows a new file whose lines end in a bare CR", async () => {
    const log = logFile();
    const agent = await log.start();
    log.append("m n=0i\rm n=1i\rm n=");
    await agent.hasWritten([0, 1]);
    log.append("2i\r");
    await agent.hasWritten([0, 1, 2]);
  });

  test.each(["app.log", "app.log*"])("follows a rename, and the writer that lags behind it (%s)", async (glob) => {
    const log = logFile("", "", glob);
    const agent = await log.start('interval = "50ms"');
    log.append(countedLines(0, 2));
    renameSync(log.path, `${log.path}.1`);
    log.append(countedLines(2, 2));
    await agent.hasWritten(upTo(4));
    await delay(150);
    appendFileSync(`${log.path}.1`, countedLines(4, 1));
    await agent.hasWritten(upTo(5));
  });

  test("takes unread lines from the copy after a truncation, even if the file has regrown", async () => {
    const log = logFile();
    const agent = await log.start();
    log.append(countedLines(0, 2));
    await agent.hasWritten(upTo(2));
    log.append(countedLines(2, 2));
    copyFileSync(log.path, `${log.path}.1`);
    writeFileSync(log.path, countedLines(4, 9));
    await agent.hasWritten(upTo(13));
  });

  test("keeps a CSV header through truncations, whether or not it is repeated", async () => {
    const log = logFile("n\n99\n", CSV);
    const agent = await log.start();
    log.append("0\n");
    await agent.hasWritten([0]);
    writeFileSync(log.path, "n\n1\n");
    await agent.hasWritten([0, 1]);
    writeFileSync(log.path, "2\n");
    await agent.hasWritten([0, 1, 2]);
  });

  test("skips the hole that a writer without O_APPEND leaves", async () => {
    const log = logFile(countedLines(90, 2));
    const agent = await log.start();
    truncateSync(log.path);
    truncateSync(log.path, 300_000);
    log.append(countedLines(0, 1));
    await agent.hasWritten([0]);
  });

  test("reads a file that turns up later from its beginning", async () => {
    const log = logFile(countedLines(90, 1), "", "*.log");
    const agent = await log.start('interval = "50ms"');
    writeFileSync(join(log.folder, "new.log"), countedLines(0, 2));
    await agent.hasWritten(upTo(2));
  });

  test("sends a multiline entry after its timeout", async () => {
    const log = logFile("", "[inputs.tail.multiline]\npattern = '^ '\ntimeout = '100ms'");
    const agent = await log.start();
    log.append("m\n n=0i\n");
    await agent.hasWritten([0]);
  });

  test("asks for a flush at max_undelivered_lines", async () => {
    const log = logFile(countedLines(0, 50), 'initial_read_offset = "beginning"\nmax_undelivered_lines = 5');
    const agent = await log.start('flush_interval = "1h"');
    await agent.hasWritten(upTo(50));
    expect(Math.max(...agent.output.batches)).toBe(5);
  });

  test("reads again what the pipeline lost", async () => {
    const log = logFile();
    const agent = await log.start();
    const context = Reflect.get(agent.agent.pipeline.inputs[0]!.plugin, "context") as InputContext;
    log.append(countedLines(0, 2));
    await agent.hasWritten(upTo(2));
    vi.spyOn(context, "deliver").mockResolvedValueOnce("undelivered");
    log.append(countedLines(2, 2));
    await agent.hasWritten(upTo(4));
    expect(agent.logs).toContainEqual(expect.stringContaining("read again"));
  });

  test("reads the unfinished last line of a rotated file once that is quiet", async () => {
    const log = logFile("", 'watch_method = "poll"');
    const agent = await log.start();
    log.append("m n=1i");
    renameSync(log.path, `${log.path}.1`);
    log.append(countedLines(0, 1));
    await agent.hasWritten([0]);
    const later = vi.spyOn(systemClock, "millis").mockImplementation(() => Date.now() + ROTATION_GRACE_MILLIS);
    onTestFinished(() => later.mockRestore());
    await agent.hasWritten([0, 1]);
  });

  test("reads a pipe through one writer after another", async () => {
    const log = logFile("", "pipe = true", "pipe");
    execFileSync("mkfifo", [join(log.folder, "pipe")]);
    const agent = await log.start();
    for (const first of [0, 2000, 4000]) await writeFile(join(log.folder, "pipe"), countedLines(first, 2000));
    await agent.hasWritten(upTo(6000));
  });
});

describe("a restart", () => {
  test.each([
    ["no rotation", () => {}],
    ["a rename", (path: string) => renameSync(path, `${path}.1`)],
    ["a copy and truncate", (path: string) => (copyFileSync(path, `${path}-2024`), truncateSync(path))],
  ])("goes on where it was, after %s", async (_, rotate) => {
    const log = logFile(countedLines(90, 1));
    const first = await log.start();
    log.append(countedLines(0, 2));
    await first.hasWritten(upTo(2));
    await first.stop();
    log.append(countedLines(2, 2));
    rotate(log.path);
    log.append(countedLines(4, 2));
    await (await log.start()).hasWritten([2, 3, 4, 5]);
  });

  test("repeats what was not delivered, under the header from the top", async () => {
    const log = logFile("n\n", CSV);
    const first = await log.start('shutdown_timeout = "50ms"');
    log.append("0\n");
    await first.hasWritten([0]);
    first.output.isDown = true;
    log.append("1\n2\n");
    await eventually(() => expect(first.output.failures).toBeGreaterThan(0));
    await first.stop();
    await (await log.start()).hasWritten([1, 2]);
  });

  test("opens positions of version 1", async () => {
    const log = logFile("m n=0i\nm n=1i\n");
    await (await log.start()).stop();
    const saved = JSON.parse(readFileSync(join(log.folder, "state"), "utf8"));
    const position = {
      path: log.path,
      inode: "1",
      offset: 7,
      headBytes: 7,
      headHash: "6786b6c3caee2f6d7c73a453e0565ade",
    };
    saved.plugins[0].state = { version: 1, since: 1_700_000_000_000, files: [position] };
    writeFileSync(join(log.folder, "state"), JSON.stringify(saved));
    await (await log.start()).hasWritten([1]);
  });

  test("loses no line to SIGKILL before the first interval's save", async () => {
    const config = `[agent]\nstatefile = "state"\nstatefile_interval = "1h"
      [[inputs.tail]]\nfiles = ["app.log"]\n[[outputs.file]]\nfiles = ["out"]`;
    const folder = tempFolder({ "t.conf": config, "app.log": countedLines(0, 1) });
    const first = startCli(["--config", "t.conf"], { folder });
    await eventually(() => expect(existsSync(join(folder, "state"))).toBe(true));
    await first.stop("SIGKILL");
    appendFileSync(join(folder, "app.log"), countedLines(1, 1));
    await startCli(["--config", "t.conf", "--once"], { folder }).exited;
    expect(readFileSync(join(folder, "out"), "utf8").match(/n=\d+i/g)).toEqual(["n=1i"]);
  });

  test("loses no line to SIGKILL", async () => {
    const config = `[agent]\nstatefile = "state"\nstatefile_interval = "20ms"\nflush_interval = "1h"\nmetric_batch_size = 100
      [[inputs.tail]]\nfiles = ["app.log"]\ninitial_read_offset = "saved-or-beginning"\nmax_undelivered_lines = 100
      [[outputs.file]]\nfiles = ["out"]`;
    const folder = tempFolder({ "t.conf": config, "app.log": countedLines(0, 1050) });
    const text = (name: string) => (existsSync(join(folder, name)) ? readFileSync(join(folder, name), "utf8") : "");
    const written = () => Array.from(text("out").matchAll(/n=(\d+)i/g), ([, n]) => Number(n));
    const first = startCli(["--config", "t.conf"], { folder });
    await eventually(() => expect(text("state")).toContain(`"offset":${countedLines(0, 1000).length},`));
    await first.stop("SIGKILL");
    expect(written()).toEqual(upTo(1000));
    await startCli(["--config", "t.conf", "--once"], { folder }).exited;
    expect(written()).toEqual(upTo(1050));
  });
});
