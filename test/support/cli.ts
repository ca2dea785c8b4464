import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { launch, type Running, tempFolder } from "./system.js";

const BIN = fileURLToPath(new URL("../../bin/tickwire.js", import.meta.url));

export interface CliSetup {
  /** Written to the working folder. */
  files?: Record<string, string | Uint8Array>;
  /** The working folder, if not a fresh one. */
  folder?: string;
  env?: Record<string, string>;
}

/** Starts the built command. It is killed when the test ends. */
export function startCli(
  args: string[],
  { files, folder = tempFolder(files), env }: CliSetup = {},
): Running & { folder: string } {
  const running = launch(process.execPath, [BIN, ...args], { cwd: folder, env });
  onTestFinished(async () => {
    await running.stop("SIGKILL");
  });
  return { ...running, folder };
}

export async function runCli(args: string[], setup?: CliSetup) {
  const running = startCli(args, setup);
  const status = await running.exited;
  const stdout = running.stdout();
  return {
    status,
    stdout,
    lines: stdout.split("\n").filter(Boolean),
    stderr: running.stderr(),
    folder: running.folder,
  };
}
