import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { eventually, freePort, launch, type Running } from "../system.js";

export type Row = Record<string, unknown>;

export interface InfluxOptions {
  /** Requires this administrator's credentials. */
  readonly admin?: { readonly username: string; readonly password: string };
  readonly maxBodyBytes?: number;
  /** Listens for UDP too, and stores it in this database. */
  readonly udpDatabase?: string;
}

export interface InfluxServer {
  readonly url: string;
  readonly socketPath: string;
  readonly udpPort: number;
  /** Starts it again after `stop`, on the same ports and data. */
  start(): Promise<void>;
  stop(): Promise<void>;
  restart(): Promise<void>;
  /** Stops it and removes its data. */
  close(): Promise<void>;
  /** The reply as it came, in which int64 and nanoseconds are exact. */
  queryText(statement: string, database?: string): Promise<string>;
  /** The rows of all series, with times in nanoseconds. Throws the server's error. */
  query(statement: string, database?: string): Promise<Row[]>;
}

interface Result {
  error?: string;
  series?: { tags?: Row; columns: string[]; values?: unknown[][] }[];
}

async function freeUdpPort(): Promise<number> {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  const { port } = socket.address();
  await once(socket.close(), "close");
  return port;
}

/** Debian's InfluxDB 1.x on loopback. Guard its tests with `missing("influxd")`, and `close` it. */
export async function startInfluxdb({
  admin,
  maxBodyBytes = 25_000_000,
  udpDatabase,
}: InfluxOptions = {}): Promise<InfluxServer> {
  const folder = mkdtempSync(join(tmpdir(), "tickwire-influxdb-"));
  const [port, backupPort, udpPort] = await Promise.all([freePort(), freePort(), freeUdpPort()]);
  const [url, socketPath, config] = [`http://127.0.0.1:${port}`, join(folder, "http.sock"), join(folder, "config")];
  writeFileSync(
    config,
    `reporting-enabled = false
    bind-address = "127.0.0.1:${backupPort}"
    [meta]
    dir = "${folder}/meta"
    [data]
    dir = "${folder}/data"
    wal-dir = "${folder}/wal"
    query-log-enabled = false
    [monitor]
    store-enabled = false
    [logging]
    level = "error"
    [http]
    bind-address = "127.0.0.1:${port}"
    unix-socket-enabled = true
    bind-socket = "${socketPath}"
    log-enabled = false
    auth-enabled = ${admin !== undefined}
    max-body-size = ${maxBodyBytes}
    [[udp]]
    enabled = ${udpDatabase !== undefined}
    bind-address = "127.0.0.1:${udpPort}"
    database = "${udpDatabase ?? "udp"}"
    batch-timeout = "20ms"
    `,
  );
  let running: Running | undefined;
  const server: InfluxServer = {
    url,
    socketPath,
    udpPort,
    async start() {
      const started = (running = launch("influxd", ["run", "-config", config]));
      try {
        await eventually(() => fetch(`${url}/ping`, { headers: { connection: "close" } }));
      } catch (cause) {
        await server.stop();
        throw new Error(`influxd did not start: ${started.stderr()}`, { cause });
      }
    },
    async stop() {
      await running?.stop();
      running = undefined;
    },
    async restart() {
      await server.stop();
      await server.start();
    },
    async close() {
      await running?.stop("SIGKILL");
      rmSync(folder, { recursive: true, force: true });
    },
    async queryText(q, db = "") {
      const login = new URLSearchParams({ u: admin?.username ?? "", p: admin?.password ?? "" });
      const body = new URLSearchParams({ q, db, epoch: "ns" });
      return (
        await fetch(`${url}/query?${login.toString()}`, { method: "POST", body, headers: { connection: "close" } })
      ).text();
    },
    async query(statement, database) {
      const reply = JSON.parse(await server.queryText(statement, database)) as { error?: string; results?: Result[] };
      const { error = reply.error, series = [] } = reply.results?.[0] ?? {};
      if (error !== undefined) throw new Error(error);
      return series.flatMap(({ tags, columns, values = [] }) =>
        values.map((row) => ({ ...tags, ...Object.fromEntries(columns.map((column, i) => [column, row[i]])) })),
      );
    },
  };
  await server.start();
  if (admin !== undefined)
    await server.query(`CREATE USER "${admin.username}" WITH PASSWORD '${admin.password}' WITH ALL PRIVILEGES`);
  return server;
}
