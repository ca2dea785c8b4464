import { freePort } from "../network.js";
import { startConfigured } from "./configured.js";

/** Debian's nats-server on loopback, with more lines for its config. Guard its tests with `missing("nats-server")`, and `close` it. */
export async function startNats(settings = "", { jetstream = true } = {}) {
  const port = await freePort();
  const server = await startConfigured("nats-server", port, (folder) => ({
    config: `listen: "127.0.0.1:${port}"\n${jetstream ? `jetstream { store_dir: "${folder}" }` : ""}\n${settings}\n`,
  }));
  return { ...server, url: `nats://127.0.0.1:${port}`, port };
}
