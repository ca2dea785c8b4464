// A connection string, completed from the environment and checked.
import { existsSync } from "node:fs";
import { homedir, userInfo } from "node:os";
import { join } from "node:path";
import { checkOption } from "../../../plugin/errors.js";
import { hideFromLogs, type Secret } from "../../../plugin/secret.js";
import { parseConnectionString } from "./connection-string.js";
import { serviceSettings } from "./user-files.js";

const VARIABLES = {
  dbname: "PGDATABASE",
  application_name: "PGAPPNAME",
  connect_timeout: "PGCONNECT_TIMEOUT",
  timezone: "PGTZ",
  ...Object.fromEntries(
    (
      "host port user password passfile options service servicefile sslmode sslkey sslcert sslrootcert sslpassword " +
      "sslsni sslnegotiation target_session_attrs channel_binding require_auth"
    )
      .split(" ")
      .map((key) => [key, `PG${key.replaceAll("_", "").toUpperCase()}`]),
  ),
};
/** The first is the default. */
const CHOICES = {
  sslmode: ["prefer", "disable", "allow", "require", "verify-ca", "verify-full"],
  sslsni: ["1"],
  sslnegotiation: ["postgres"],
  channel_binding: ["prefer", "disable", "require"],
  target_session_attrs: ["any", "read-write", "read-only", "primary", "standby", "prefer-standby"],
};
const REFUSED = [
  "krbspn",
  "krbsrvname",
  "require_auth",
  "min_protocol_version",
  "max_protocol_version",
  "default_query_exec_mode",
  "statement_cache_capacity",
  "description_cache_capacity",
];
/** All other keys are settings of the server, for the session. */
const CLIENT_KEYS =
  /^(host|port|dbname|user|password|passfile|connect_timeout|service(file)?|ssl(mode|key|cert|rootcert|password|sni|negotiation)|channel_binding|target_session_attrs|pool_\w+)$/;
const SOCKET_FOLDERS = ["/var/run/postgresql", "/private/tmp", "/tmp"];
const DEFAULT_CONNECT_SECONDS = 30;

export const CONNECTION_NOTES = `The connection is written as \`host=db user=me\` or \`postgres://me@db/name\`. The \`PG*\` variables, \`~/.pgpass\`, a service file and the certificates in \`~/.postgresql\` fill in the rest. Several hosts are tried in turn, by \`target_session_attrs\`. A key that is not the client's, such as \`lock_timeout\`, is a setting for the session. Without \`connect_timeout\`, connecting to a host can take ${DEFAULT_CONNECT_SECONDS} seconds.`;
export const CONNECTION_DIFFERENCE = `In the connection string, ${REFUSED.map((key) => `\`${key}\``).join(", ")}, \`sslsni=0\` and \`sslnegotiation=direct\` are refused.`;

export interface Host {
  /** A name, an address, or the folder of a Unix socket. */
  readonly host: string;
  readonly port: number;
}

function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user often has no name.
    return "";
  }
}

function defaults(): [string, string][] {
  const inHome = (name: string): string => join(homedir(), name);
  const [cert, key, root] = ["postgresql.crt", "postgresql.key", "root.crt"].map((name) =>
    inHome(`.postgresql/${name}`),
  );
  return Object.entries({
    host: SOCKET_FOLDERS.find((folder) => existsSync(folder)) ?? "localhost",
    user: systemUser(),
    passfile: inHome(".pgpass"),
    servicefile: inHome(".pg_service.conf"),
    ...Object.fromEntries(Object.entries(CHOICES).map(([name, choices]) => [name, choices[0]!])),
    ...(existsSync(cert!) && existsSync(key!) && { sslcert: cert!, sslkey: key! }),
    ...(existsSync(root!) && { sslrootcert: root! }),
  });
}

function merge(...layers: [string, string][][]): Map<string, string> {
  // An empty value leaves the default, except that it turns a certificate off.
  const set = layers.flat().filter(([key, value]) => value !== "" || /^ssl(key|cert|rootcert)$/.test(key));
  return new Map(set.map(([key, value]) => [key === "database" ? "dbname" : key, value]));
}

export class Settings {
  readonly hosts: readonly Host[];
  readonly connectMillis: number;
  private readonly values: ReadonlyMap<string, string>;

  /** Throws if the text is malformed, or asks for what is not supported. */
  constructor(text: string) {
    const own = parseConnectionString(text).map(({ key, value }): [string, string] => [key, value]);
    const ambient = Object.entries(VARIABLES).map(([key, name]): [string, string] => [key, process.env[name] ?? ""]);
    const base = [...defaults(), ...ambient.filter(([, value]) => value !== "")];
    const named = merge(base, own);
    const service = named.get("service");
    this.values = service === undefined ? named : merge(base, serviceSettings(named.get("servicefile")!, service), own);
    for (const key of ["password", "sslpassword"]) hideFromLogs(this.get(key));
    this.check();
    this.hosts = this.readHosts();
    this.connectMillis = this.count("connect_timeout", DEFAULT_CONNECT_SECONDS) * 1000;
  }

  get keys(): string[] {
    return [...this.values.keys()];
  }

  get sessionSettings(): Record<string, string> {
    return Object.fromEntries([...this.values].filter(([key]) => !CLIENT_KEYS.test(key)));
  }

  get(key: string): string {
    return this.values.get(key) ?? "";
  }

  count(key: string, fallback: number): number {
    if (!/^\d{0,9}$/.test(this.get(key))) throw new Error(`${key} must be a whole number`);
    return Number(this.get(key) || fallback);
  }

  private check(): void {
    const refused = REFUSED.find((key) => this.values.has(key));
    if (refused !== undefined) throw new Error(`${refused} is not supported`);
    for (const [key, choices] of Object.entries(CHOICES))
      if (!choices.includes(this.get(key))) throw new Error(`${key} can only be ${choices.join(", ")}`);
    if ((this.get("sslcert") === "") !== (this.get("sslkey") === "")) throw new Error("sslcert and sslkey go together");
  }

  private readHosts(): Host[] {
    const ports = this.get("port").split(",");
    const hosts = this.get("host").split(",");
    return hosts.map((host, i) => {
      const port = (ports[i] ?? ports[0]) || "5432";
      if (!/^\d+$/.test(port) || Number(port) < 1 || Number(port) > 65535) throw new Error("port must be 1 to 65535");
      const [, folder = host, socketPort = port] = /^(\/.*)\/\.s\.PGSQL\.(\d+)$/.exec(host) ?? [];
      return { host: folder || "localhost", port: Number(socketPort) };
    });
  }
}

/** Checks a connection string at load, unless a part of it must come from a secret store. */
export async function checkConnection(option: string, secret: Secret, check: (text: string) => unknown): Promise<void> {
  if (secret.references.length > 0) return;
  const text = await secret.reveal();
  checkOption(option, () => check(text));
}
