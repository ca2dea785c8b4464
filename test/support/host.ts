import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { VirtualClock } from "../../src/plugin/virtual-clock.js";
import { linesOf } from "./metrics.js";
import { loadPlugin } from "./plugins.js";
import { tempFolder } from "./system.js";

/** Points HOST_PROC and its kin at a folder with these files, such as "proc/stat", until the test ends. */
export function fakeHost(files: Record<string, string | Uint8Array> = {}) {
  const root = tempFolder(files);
  for (const name of ["proc", "sys", "etc", "var", "run", "dev"])
    vi.stubEnv(`HOST_${name.toUpperCase()}`, join(root, name));
  onTestFinished(() => void vi.unstubAllEnvs());
  function write(name: string, text: string) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  return { root, write };
}

/** An input on a virtual clock. `gather` gives that gather's metrics, and `lines` gives them with no timestamps. */
export async function polledInput(name: string, toml = "") {
  const clock = new VirtualClock(0);
  const { plugin, metrics, logs } = await loadPlugin("inputs", name, toml, { clock });
  async function gather() {
    await plugin.gather!(new AbortController().signal);
    await new Promise((resolve) => setImmediate(resolve));
    return metrics.splice(0);
  }
  const lines = async () => linesOf(await gather()).map((line) => line.replace(/ \d+$/, ""));
  return { gather, lines, logs, clock };
}
