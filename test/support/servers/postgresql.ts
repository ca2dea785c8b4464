import { execFileSync } from "node:child_process";
import {
  appendFileSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import { certificates } from "../certificates.js";
import { eventually, freePort, launch, type Running } from "../system.js";

const ROOT = "/usr/lib/postgresql";
const BIN = join(ROOT, (existsSync(ROOT) ? readdirSync(ROOT).sort().at(-1) : undefined) ?? "none", "bin");

/** For `missing(POSTGRES)`. */
export const POSTGRES = join(BIN, "postgres");
export const PASSWORD = "s3cret pass'w@rd";

export type Postgres = Awaited<ReturnType<typeof startPostgres>>;

/** PostgreSQL refuses to run as root. */
function unprivileged(): { uid?: number; gid?: number } {
  const id = (flag: string) => Number(execFileSync("id", [flag, "postgres"], { encoding: "utf8" }));
  return process.getuid?.() === 0 ? { uid: id("-u"), gid: id("-g") } : {};
}

/** Debian's PostgreSQL on loopback, with TLS on offer. `admin` needs no password, `certified` a certificate, and all others a password. */
export async function startPostgres() {
  const folder = mkdtempSync(join(tmpdir(), "tickwire-pg-"));
  const [port, data, owner] = [await freePort(), join(folder, "data"), unprivileged()];
  const own = (path: string) => owner.uid !== undefined && chownSync(path, owner.uid, owner.gid!);
  const how = { ...owner, cwd: folder };
  own(folder);
  execFileSync(join(BIN, "initdb"), ["-D", data, "-U", "admin", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"], how);
  const { ca, server } = certificates();
  for (const [name, source] of Object.entries({
    "server.crt": server.cert,
    "server.key": server.key,
    "ca.crt": ca.cert,
  })) {
    writeFileSync(join(data, name), readFileSync(source), { mode: 0o600 });
    own(join(data, name));
  }
  const rules = ["local all all trust", "host all admin 127.0.0.1/32 trust"];
  rules.push(
    "hostssl all certified 127.0.0.1/32 trust clientcert=verify-ca",
    "host all all 127.0.0.1/32 scram-sha-256",
  );
  writeFileSync(join(data, "pg_hba.conf"), rules.join("\n"));
  const settings = {
    port,
    listen_addresses: "127.0.0.1",
    unix_socket_directories: folder,
    ssl: "on",
    ssl_ca_file: "ca.crt",
  };
  const tuning = { fsync: "off", autovacuum: "off", shared_buffers: "16MB", timezone: "Asia/Tokyo" };
  const lines = Object.entries({ ...settings, ...tuning }).map(([key, value]) => `${key} = '${value}'\n`);
  appendFileSync(join(data, "postgresql.conf"), lines.join(""));

  async function connect(database = "postgres") {
    const client = new pg.Client({
      host: "127.0.0.1",
      port,
      user: "admin",
      database,
      ssl: false,
      types: { getTypeParser: () => String },
    });
    client.on("error", () => {});
    await client.connect();
    return client;
  }

  /** The rows of the last statement, each as its cells joined by `|`. */
  async function sql(text: string, database?: string): Promise<string[]> {
    const client = await connect(database);
    try {
      const last = [await client.query({ text, rowMode: "array" })].flat().at(-1)!;
      return last.rows.map((row) => row.map(String).join("|"));
    } finally {
      await client.end();
    }
  }

  let running: Running;
  async function resume() {
    running = launch(POSTGRES, ["-D", data], how);
    await eventually(() => sql("SELECT 1"));
  }
  const halt = () => running.stop("SIGINT");
  async function close() {
    await running.stop("SIGQUIT");
    rmSync(folder, { recursive: true, force: true });
  }

  await resume();
  await sql(`CREATE ROLE guarded LOGIN PASSWORD ${pg.escapeLiteral(PASSWORD)}; CREATE ROLE certified LOGIN`);
  const address = `host=127.0.0.1 port=${port} user=admin dbname=postgres sslmode=disable`;
  return { port, folder, address, connect, sql, halt, resume, close };
}
