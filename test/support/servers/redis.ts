import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { freePort, launch, portOpens } from "../system.js";

/** Debian's Redis on loopback until the test ends. Guard it with `missing("redis-server")`. */
export async function startRedis(flags: string[] = [], wantedPort?: number) {
  const folder = mkdtempSync(join(tmpdir(), "tickwire-redis-"));
  const [port, socket] = [wantedPort ?? (await freePort()), join(folder, "redis.sock")];
  const place = ["--bind", "127.0.0.1", "--port", String(port), "--unixsocket", socket, "--dir", folder];
  const running = launch("redis-server", [...place, "--save", "", "--repl-diskless-sync-delay", "0", ...flags]);
  const stop = () => running.stop("SIGKILL");
  onTestFinished(async () => {
    await stop();
    rmSync(folder, { recursive: true, force: true });
  });
  await portOpens(port);
  const cli = (...words: string[]) => execFileSync("redis-cli", ["-p", String(port), ...words], { encoding: "utf8" });
  return { port, socket, url: `tcp://127.0.0.1:${port}`, cli, stop };
}
