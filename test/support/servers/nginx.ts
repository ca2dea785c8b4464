import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { freePort, launch, portOpens } from "../system.js";

export interface Nginx {
  readonly port: number;
  readonly url: string;
  /** The document root, which relative paths in the config start from too. */
  readonly folder: string;
  close(): Promise<void>;
}

/** Debian's nginx on loopback, with `directives` as its one server block. Guard it with `missing("nginx")`. */
export async function startNginx(
  directives: string,
  { files = {}, tls = false }: { files?: Record<string, string | Uint8Array>; tls?: boolean } = {},
): Promise<Nginx> {
  const folder = mkdtempSync(join(tmpdir(), "tickwire-nginx-"));
  const port = await freePort();
  const scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  const config = `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http { access_log off; ${scratch.join(" ")}
      server { listen 127.0.0.1:${port} ${tls ? "ssl" : ""}; root ${folder}; ${directives} } }`;
  for (const [name, content] of Object.entries({ ...files, "nginx.conf": config })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  const running = launch("nginx", ["-p", folder, "-c", "nginx.conf", "-e", "stderr"]);
  const close = async () => {
    await running.stop("SIGKILL");
    rmSync(folder, { recursive: true, force: true });
  };
  try {
    await portOpens(port, 10_000);
  } catch (cause) {
    await close();
    throw new Error(`nginx did not start: ${running.stderr()}`, { cause });
  }
  return { port, url: `${tls ? "https" : "http"}://127.0.0.1:${port}`, folder, close };
}
