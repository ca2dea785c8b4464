import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { onTestFinished } from "vitest";

export { launch, type Running } from "./launch.js";
export { eventually, freePort, portOpens } from "./network.js";

/** A folder with these files, removed when the test ends. */
export function tempFolder(files: Record<string, string | Uint8Array> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), "tickwire-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function programPath(program: string): string | undefined {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  return folders.map((folder) => resolve(folder, program)).find(existsSync);
}

/** For `describe.skipIf(missing("influxd"))`: a loud skip for a user, and a failure in CI. */
export function missing(program: string): boolean {
  if (programPath(program) !== undefined) return false;
  if (process.env.CI !== undefined) throw new Error(`${program} is not installed; see the package lists in .ci`);
  process.stderr.write(
    `SKIPPED: the tests that need ${program}, which is not installed; see the package lists in .ci\n`,
  );
  return true;
}
