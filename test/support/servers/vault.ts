import { onTestFinished } from "vitest";
import { eventually, freePort, launch, tempFolder } from "../system.js";

export const ROOT_TOKEN = "root-token";

interface Reply {
  readonly data: Record<string, unknown>;
  readonly wrap_info: { readonly token: string };
}

/** Vault on loopback until the test ends, with a secret "app" in the key-value mounts "one" and "two". */
export async function startVault() {
  const address = `127.0.0.1:${await freePort()}`;
  const url = `http://${address}`;
  // Clustering would take the next port too.
  const folder = tempFolder({ "vault.hcl": "disable_clustering = true" });
  const flags = ["-dev", "-dev-no-store-token", `-dev-root-token-id=${ROOT_TOKEN}`, `-dev-listen-address=${address}`];
  const running = launch("vault", ["server", "-config=vault.hcl", ...flags], { cwd: folder });
  onTestFinished(async () => {
    await running.stop("SIGKILL");
  });

  /** Calls the API as root: a GET, or a POST if there is a body. */
  async function call(path: string, body?: object, headers = {}): Promise<Reply> {
    const reply = await fetch(`${url}/v1/${path}`, {
      ...(body && { method: "POST", body: JSON.stringify(body) }),
      headers: { "x-vault-token": ROOT_TOKEN, ...headers },
    });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${path}: ${text}`);
    return JSON.parse(text || "{}") as Reply;
  }

  await eventually(() => call("sys/mounts/one", { type: "kv" }));
  await call("sys/mounts/two", { type: "kv-v2" });
  await call("one/app", { db: "first-value" });
  await eventually(() => call("two/data/app", { data: { db: "first-value" } }));
  return { url, call };
}
