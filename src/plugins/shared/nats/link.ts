import { readFile } from "node:fs/promises";
import {
  type Authenticator,
  connect,
  credsAuthenticator,
  type NatsConnection,
  nkeyAuthenticator,
  tokenAuthenticator,
  usernamePasswordAuthenticator,
} from "@nats-io/transport-node";
import { addressOf } from "../../../client/transport/dial.js";
import type { PluginContext } from "../../../plugin/context.js";
import { errorCode } from "../../../plugin/errors.js";
import { credentialsOf } from "../../../plugin/http-client/url.js";
import { hideFromLogs } from "../../../plugin/secret.js";
import { hostAndPort } from "../../../plugin/socket/address.js";
import { buildClientTls, type ClientTls } from "../../../plugin/tls.js";
import { FAREWELL_MILLIS, firstReachable, shuffled, within } from "../broker/connecting.js";
import type { NatsOptions } from "./options.js";

const CONNECT_MILLIS = 5000;
const PING_MILLIS = 20_000;
const SEED = /^\s*(S[OAU][A-Z2-7]{56})\s*$/m;

/** One connection. The runtime replaces it when it is lost, so the library's own reconnecting is off. */
export class NatsLink {
  readonly connection: NatsConnection;
  /** What the server complains of without closing, such as a missing permission. */
  onComplaint: ((error: Error) => void) | undefined;
  private isClosing = false;

  constructor(connection: NatsConnection, onLost: (cause: unknown) => void) {
    this.connection = connection;
    void connection.closed().then((cause) => {
      if (!this.isClosing) onLost(cause ?? new Error("the server closed the connection"));
    });
    void this.watch();
  }

  /** Sends what is queued first. */
  async close(): Promise<void> {
    this.isClosing = true;
    await within(FAREWELL_MILLIS, undefined, () => this.connection.flush()).catch(() => {});
    await within(FAREWELL_MILLIS, undefined, () => this.connection.close()).catch(() => {});
  }

  private async watch(): Promise<void> {
    for await (const status of this.connection.status()) if (status.type === "error") this.onComplaint?.(status.error);
  }
}

export class NatsDialer {
  private readonly options: NatsOptions;
  private readonly context: PluginContext;
  private readonly tls: ClientTls | undefined;

  constructor(options: NatsOptions, context: PluginContext) {
    const isSecure = options.secure || options.servers.some(({ protocol }) => protocol === "tls:");
    const tls = buildClientTls(options, isSecure);
    this.options = options;
    this.context = context;
    this.tls = isSecure ? (tls ?? ({ rejectUnauthorized: true } as ClientTls)) : undefined;
    if (tls !== undefined && !isSecure) context.log.warn("The TLS options have no effect without secure = true");
    for (const server of options.servers) if (server.password === "") hideFromLogs(credentialsOf(server).username);
  }

  /** If `prepare` fails, the connection is closed again. */
  async open(name: string, prepare: (link: NatsLink) => Promise<void>): Promise<NatsLink> {
    const keys = await this.keyLogins();
    const connection = await firstReachable(shuffled(this.options.servers), async (server) => {
      this.context.signal.throwIfAborted();
      const { host, port } = addressOf(server, 4222);
      // Without the host, a certificate would be checked against "localhost" when the server is named by its address.
      const tls = this.tls === undefined ? undefined : { ...this.tls, host };
      const authenticator = [...keys, ...(await this.plainLogins(server))];
      return connect({
        servers: hostAndPort(host, port),
        name: name || undefined,
        tls,
        authenticator,
        reconnect: false,
        ignoreClusterUpdates: true,
        timeout: CONNECT_MILLIS,
        pingInterval: PING_MILLIS,
        noAsyncTraces: true,
      });
    });
    const link = new NatsLink(connection, (cause) => this.context.reconnect(cause));
    try {
      await within(4 * CONNECT_MILLIS, this.context.signal, () => prepare(link));
      return link;
    } catch (error) {
      await link.close();
      throw error;
    }
  }

  private async plainLogins(server: URL): Promise<Authenticator[]> {
    const { username, password } = credentialsOf(server);
    if (username !== "")
      return [password === "" ? tokenAuthenticator(username) : usernamePasswordAuthenticator(username, password)];
    const { options } = this;
    return options.username.isEmpty
      ? []
      : [usernamePasswordAuthenticator(await options.username.reveal(), await options.password.reveal())];
  }

  private async keyLogins(): Promise<Authenticator[]> {
    const { credentials, nkey_seed: seedPath } = this.options;
    const logins: Authenticator[] = [];
    if (!credentials.isEmpty) {
      const value = await credentials.reveal();
      const text = value.includes("\n") ? value : await readKeyFile("credentials", value);
      seedIn("credentials", text);
      logins.push(credsAuthenticator(Buffer.from(`${text.replaceAll("\r\n", "\n")}\n`)));
    }
    if (seedPath !== "")
      logins.push(nkeyAuthenticator(Buffer.from(seedIn("nkey_seed", await readKeyFile("nkey_seed", seedPath)))));
    return logins;
  }
}

/** The error leaves out the path, in case a key was written in its place. */
async function readKeyFile(key: string, path: string): Promise<string> {
  try {
    return await readFile(path, "utf8");
  } catch (error) {
    throw new Error(`the file that ${key} names cannot be read: ${errorCode(error)}`);
  }
}

function seedIn(key: string, text: string): string {
  const seed = SEED.exec(text)?.[1];
  if (seed === undefined) throw new Error(`there is no NKey seed in ${key}`);
  hideFromLogs(seed);
  return seed;
}
