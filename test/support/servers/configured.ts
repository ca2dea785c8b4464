import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { launch, type Running } from "../launch.js";
import { portOpens } from "../network.js";

export interface ConfiguredServer {
  /** Starts it again after `stop`, on the same ports and data. */
  start(): Promise<void>;
  stop(): Promise<void>;
  /** Stops it and removes its data. */
  close(): Promise<void>;
}

/** A server that runs as `program -c FILE`. `files` gets its folder, and must give at least `config`. */
export async function startConfigured(
  program: string,
  port: number,
  files: (folder: string) => Record<string, string>,
): Promise<ConfiguredServer> {
  const folder = mkdtempSync(join(tmpdir(), `tickwire-${program}-`));
  for (const [name, text] of Object.entries(files(folder))) writeFileSync(join(folder, name), text);
  let running: Running | undefined;
  const server: ConfiguredServer = {
    async start() {
      const started = (running = launch(program, ["-c", join(folder, "config")]));
      try {
        await portOpens(port);
      } catch (cause) {
        await server.close();
        throw new Error(`${program} did not start: ${started.stderr()}`, { cause });
      }
    },
    async stop() {
      await running?.stop();
    },
    async close() {
      await running?.stop("SIGKILL");
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}
