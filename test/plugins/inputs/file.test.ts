import { execFileSync } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runOnce } from "../../support/agent.js";
import { startCli } from "../../support/cli.js";
import { loadPlugin } from "../../support/plugins.js";
import { eventually, tempFolder } from "../../support/system.js";

test("reads what the globs match, and tags it with its file", async () => {
  const folder = tempFolder({ "a.lp": "m,name=own v=1 1", "deep/b.lp": "m v=2 2\r" });
  const { lines, failures } = await runOnce(
    `[[inputs.file]]\nfiles = ["${folder}/**"]\nfile_tag = "name"\nfile_path_tag = "path"`,
  );
  expect(lines).toEqual([`m,name=b.lp,path=${folder}/deep/b.lp v=2 2`, `m,name=a.lp,path=${folder}/a.lp v=1 1`]);
  expect(failures).toEqual([]);
});

test("a missing file and a bad line are errors that cost only themselves", async () => {
  const folder = tempFolder({ "a.lp": "m v=1 1\nm v=oops\nm v=3 3\n" });
  const { lines, logs, failures } = await runOnce(`[[inputs.file]]\nfiles = ["${folder}/none", "${folder}/a.lp"]`);
  expect(lines).toEqual(["m v=1 1", "m v=3 3"]);
  expect(logs.filter((line) => line.startsWith("E!"))).toEqual([
    expect.stringContaining(`could not find file(s): ${folder}/none`),
    expect.stringContaining("a.lp:2:"),
  ]);
  expect(failures).toHaveLength(1);
});

test("character_encoding reads a code page", async () => {
  const folder = tempFolder({ a: Buffer.from("m,room=küche v=1 1", "latin1") });
  const { lines } = await runOnce(`[[inputs.file]]\nfiles = ["${folder}/a"]\ncharacter_encoding = "windows-1252"`);
  expect(lines).toEqual(["m,room=küche v=1 1"]);
});

test.each([
  ['files = ["a["]', "bad glob"],
  ['character_encoding = "ansi"', "not a known encoding"],
])("refuses %s", async (toml, message) => {
  await expect(loadPlugin("inputs", "file", toml)).rejects.toThrow(message);
});

test("a file far larger than the buffer arrives whole and in order", async () => {
  const expected = Array.from({ length: 30_000 }, (_, i) => `m v=${i}i ${i}`);
  const folder = tempFolder({ a: expected.join("\n") });
  const { lines, failures } = await runOnce(
    `[[inputs.file]]\nfiles = ["${folder}/a"]\n[[outputs.discard]]\nmetric_buffer_limit = 2000`,
  );
  expect(lines.join()).toBe(expected.join());
  expect(failures).toEqual([]);
});

test("a named pipe is read until its writer closes it", async () => {
  const pipe = join(tempFolder(), "pipe");
  execFileSync("mkfifo", [pipe]);
  const [{ lines }] = await Promise.all([
    runOnce(`[[inputs.file]]\nfiles = ["${pipe}"]`),
    writeFile(pipe, "m v=1 1\n"),
  ]);
  expect(lines).toEqual(["m v=1 1"]);
});

test("waiting for a named pipe does not keep the process alive", async () => {
  const config =
    '[agent]\ninterval = "50ms"\nflush_interval = "50ms"\n[[inputs.file]]\nfiles = ["a", "pipe"]\n[[outputs.file]]';
  const folder = tempFolder({ "t.conf": config, a: "m v=1 1" });
  execFileSync("mkfifo", [join(folder, "pipe")]);
  const cli = startCli(["--config", "t.conf"], { folder });
  await eventually(() => expect(cli.stdout()).toContain("v=1"));
  expect(await cli.stop("SIGTERM")).toBe(0);
});
