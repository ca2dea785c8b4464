import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadDecompressor } from "../../../src/plugin/content-encoding.js";
import { startCli } from "../../support/cli.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { tempFolder } from "../../support/system.js";

async function startOutput(toml: string) {
  const output = await loadPlugin("outputs", "file", toml);
  await output.start();
  const write = async (...lines: string[]) => output.plugin.write(metricsOf(...lines), new AbortController().signal);
  return { ...output, write };
}

test("appends to every file, and rejects what the format refuses", async () => {
  const folder = tempFolder({ a: "old\n" });
  const { plugin } = await startOutput(`files = ["${folder}/a", "${folder}/b"]`);
  const metrics = metricsOf("m v=1 1", "m v=2 2", "m v=3 3");
  metrics[1]!.removeField("v");
  expect(await plugin.write(metrics, new AbortController().signal)).toMatchObject({ rejected: [{ index: 1 }] });
  expect(readFileSync(join(folder, "a"), "utf8")).toBe("old\nm v=1 1\nm v=3 3\n");
  expect(readFileSync(join(folder, "b"), "utf8")).toBe("m v=1 1\nm v=3 3\n");
});

test.each(["gzip", "zlib", "zstd"] as const)("compresses with %s", async (algorithm) => {
  const path = join(tempFolder(), "out");
  const { write } = await startOutput(
    `files = ["${path}"]\ncompression_algorithm = "${algorithm}"\ncompression_level = 1`,
  );
  await write("m v=1 1", "m v=2 2");
  expect((await loadDecompressor(algorithm))(readFileSync(path)).toString()).toBe("m v=1 1\nm v=2 2\n");
});

test.each(["compression_level = 1", 'compression_algorithm = "gzip"\ncompression_level = 5'])(
  "refuses %s",
  async (toml) => {
    await expect(loadPlugin("outputs", "file", toml)).rejects.toThrow("compression_level");
  },
);

test("rotates between the metrics of one batch", async () => {
  const folder = tempFolder();
  const { write } = await startOutput(
    `files = ["${folder}/m.out"]\nrotation_max_size = 10\nrotation_max_archives = -1`,
  );
  await write("m v=1 1", "m v=2 2", "m v=3 3", "m v=4 4", "m v=5 5");
  const contents = readdirSync(folder)
    .sort()
    .map((name) => readFileSync(join(folder, name), "utf8"));
  expect(contents).toEqual(["m v=1 1\nm v=2 2\n", "m v=3 3\nm v=4 4\n", "m v=5 5\n"]);
});

test("warns that rotation with no rotation_max_archives keeps nothing", async () => {
  const { logs } = await loadPlugin("outputs", "file", 'rotation_interval = "1h"');
  expect(logs).toContainEqual(expect.stringContaining("set rotation_max_archives"));
});

test.skipIf(!existsSync("/dev/full"))("retries for a full disk do not pile up in the other files", async () => {
  const path = join(tempFolder(), "out");
  const { write } = await startOutput(`files = ["${path}", "/dev/full"]`);
  for (let attempt = 0; attempt < 3; attempt++) await expect(write("m v=1 1")).rejects.toThrow('"/dev/full"');
  expect(readFileSync(path, "utf8")).toBe("m v=1 1\n");
});

const MANY = Array.from({ length: 30_000 }, (_, i) => `m v=${i}i ${i}\n`).join("");

test("waits for the reader of a named pipe without blocking the process", async () => {
  const pipe = join(tempFolder(), "pipe");
  execFileSync("mkfifo", [pipe]);
  const { write, stop } = await startOutput(`files = ["${pipe}"]`);
  const [, text] = await Promise.all([write(MANY).then(stop), readFile(pipe, "utf8")]);
  expect(text === MANY).toBe(true);
});

test("a closed standard output is reported and fails the run", async () => {
  const config = '[agent]\nshutdown_timeout = "100ms"\n[[inputs.file]]\nfiles = ["in"]\n[[outputs.file]]';
  const cli = startCli(["--config", "t.conf", "--once"], { files: { "t.conf": config, in: MANY } });
  cli.process.stdout!.destroy();
  expect(await cli.exited).toBe(1);
  expect(cli.stderr()).toContain('could not write to "stdout"');
});
