import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { runCli } from "../support/cli.js";

const folder = resolve("examples");

test.each(readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".conf")))(
  "%s is valid",
  async (name) => {
    const { stdout, stderr } = await runCli(["config", "check", "--config", name], { folder });
    expect([stderr, stdout]).toEqual(["", expect.stringContaining("warnings: 0")]);
  },
);

test("csv-history.conf gives hourly means", async () => {
  const { lines } = await runCli(["--once", "--config", "csv-history.conf"], { folder });
  expect(lines.map((line) => line.replace(/^\S+ /, ""))).toEqual([
    "celsius_mean=20 1709283600000000000",
    "celsius_mean=21 1709287200000000000",
  ]);
});
