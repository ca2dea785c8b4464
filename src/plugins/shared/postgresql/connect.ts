// Finds a server that suits the settings, and logs in.
import { readFile } from "node:fs/promises";
import type { ConnectionOptions } from "node:tls";
import pg from "pg";
import { hideFromLogs } from "../../../plugin/secret.js";
import { hostAndPort } from "../../../plugin/socket/address.js";
import { Session } from "./session.js";
import type { Host, Settings } from "./settings.js";
import { passwordFromFile } from "./user-files.js";

const WRITABLE = "SELECT current_setting('transaction_read_only') = 'off'";
const PRIMARY = "SELECT NOT pg_is_in_recovery()";
/** For each `target_session_attrs`, a question and the answer that it wants. */
const TARGETS: Readonly<Record<string, readonly [question: string, answer: string]>> = {
  "read-write": [WRITABLE, "t"],
  "read-only": [WRITABLE, "f"],
  primary: [PRIMARY, "t"],
  standby: [PRIMARY, "f"],
};
const KEEP_ALIVE_MILLIS = 15_000;

/** The TLS settings to try in turn, where false is none. */
async function tlsAttempts(settings: Settings, { host }: Host): Promise<(ConnectionOptions | false)[]> {
  const root = settings.get("sslrootcert");
  const mode = root === "system" ? "verify-full" : settings.get("sslmode");
  if (mode === "disable" || host.startsWith("/")) return [false];
  const read = (path: string): Promise<Buffer> | undefined => (path === "" ? undefined : readFile(path));
  const tls: ConnectionOptions = {
    ca: root === "system" ? undefined : await read(root),
    cert: await read(settings.get("sslcert")),
    key: await read(settings.get("sslkey")),
    passphrase: settings.get("sslpassword"),
    rejectUnauthorized: mode.startsWith("verify") || (mode === "require" && root !== ""),
    ...(mode !== "verify-full" && { checkServerIdentity: () => undefined }),
  };
  if (mode === "allow") return [false, tls];
  return mode === "prefer" ? [tls, false] : [tls];
}

function passwordFor(settings: Settings, { host, port }: Host): string {
  const user = settings.get("user");
  const login = [host.startsWith("/") ? "localhost" : host, String(port), settings.get("dbname") || user, user];
  const password = settings.get("password") || passwordFromFile(settings.get("passfile"), login);
  if (password === undefined) throw new Error("the server asks for a password, and none is set");
  hideFromLogs(password);
  return password;
}

async function logIn(settings: Settings, host: Host, ssl: ConnectionOptions | false, how: Opening): Promise<Session> {
  const needsBinding = settings.get("channel_binding") === "require";
  const login = { offersBinding: false, isProven: false };
  const unbound = new Error("the server does not offer channel binding");
  const client = new pg.Client({
    ...host,
    ssl,
    password() {
      if (needsBinding && !login.offersBinding) throw unbound;
      return passwordFor(settings, host);
    },
    enableChannelBinding: settings.get("channel_binding") !== "disable",
    connectionTimeoutMillis: settings.connectMillis,
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_MILLIS,
    // Every value stays text, so no integer or time is rounded.
    types: { getTypeParser: () => String },
  });
  // The driver has options for only a few of the settings that can be sent at login.
  const user = settings.get("user");
  const startup = { user, database: settings.get("dbname") || user, ...how.defaults, ...settings.sessionSettings };
  Object.assign(client, { getStartupConf: () => startup });
  client.connection.on("authenticationSASL", ({ mechanisms }: { mechanisms: string[] }) => {
    login.offersBinding = ssl !== false && mechanisms.includes("SCRAM-SHA-256-PLUS");
  });
  client.connection.on("authenticationSASLFinal", () => (login.isProven = true));
  const session = new Session(client);
  try {
    await session.until(how.signal, () => client.connect());
    if (needsBinding && !login.isProven) throw unbound;
    return session;
  } catch (error) {
    session.destroy();
    throw error;
  }
}

async function reach(settings: Settings, host: Host, how: Opening): Promise<Session> {
  const [first, second] = await tlsAttempts(settings, host);
  try {
    return await logIn(settings, host, first!, how);
  } catch (error) {
    // Another kind of transport mends neither a wrong password nor a host that is down.
    const isFinal = error instanceof pg.DatabaseError ? error.code !== "28000" : isUnreachable(error);
    if (second === undefined || isFinal) throw error;
    return logIn(settings, host, second, how);
  }
}

function isUnreachable(error: unknown): boolean {
  const { syscall, message } = error as NodeJS.ErrnoException;
  return syscall === "connect" || syscall === "getaddrinfo" || message === "timeout expired";
}

export interface Opening {
  readonly signal: AbortSignal;
  /** Session settings that the connection string may override. */
  readonly defaults?: Readonly<Record<string, string>>;
}

/** Throws an error that names each host and what went wrong there. */
export async function connect(settings: Settings, how: Opening): Promise<Session> {
  const wanted = settings.get("target_session_attrs");
  const failures: Error[] = [];
  for (const target of wanted === "prefer-standby" ? ["standby", "any"] : [wanted]) {
    for (const host of settings.hosts) {
      const [question, answer] = TARGETS[target] ?? [];
      let session: Session | undefined;
      try {
        const opened = (session = await reach(settings, host, how));
        if (question === undefined) return opened;
        if ((await opened.until(how.signal, () => opened.query(question))).rows[0]?.[0] === answer) return opened;
        throw new Error(`the server is not ${target}`);
      } catch (cause) {
        session?.destroy();
        failures.push(new Error(`could not connect to ${hostAndPort(host.host, host.port)}`, { cause }));
      }
    }
  }
  throw new AggregateError(failures, "");
}
