import type { Clock } from "../../../plugin/clock.js";
import type { Secret } from "../../../plugin/secret.js";
import { dial } from "../../../plugin/socket/dial.js";
import type { ClientTls } from "../../../plugin/tls.js";
import { RedisConnection, type Reply } from "./connection.js";
import type { RedisServer } from "./server.js";

export interface ClientSettings {
  readonly username: Secret;
  readonly password: Secret;
  readonly tls: ClientTls | undefined;
  readonly clock: Clock;
}

/** Keeps one connection to a server, and opens and logs in another when that is gone. */
export class RedisClient {
  readonly server: RedisServer;
  private readonly settings: ClientSettings;
  private connection: RedisConnection | undefined;

  constructor(server: RedisServer, settings: ClientSettings) {
    this.server = server;
    this.settings = settings;
  }

  async ask(words: readonly string[], signal: AbortSignal): Promise<Reply> {
    signal.throwIfAborted();
    if (this.connection?.isOpen !== true) this.connection = await this.connect(signal);
    return this.connection.ask(words);
  }

  /** For a command that is safe to repeat: a kept connection may have died unnoticed. */
  async askOrReconnect(words: readonly string[], signal: AbortSignal): Promise<Reply> {
    const isKept = this.connection?.isOpen === true;
    try {
      return await this.ask(words, signal);
    } catch (error) {
      if (!isKept) throw error;
      return this.ask(words, signal);
    }
  }

  close(): void {
    this.connection?.close();
  }

  private async connect(signal: AbortSignal): Promise<RedisConnection> {
    const { server, settings } = this;
    const username = (await settings.username.reveal()) || server.username;
    const password = (await settings.password.reveal()) || server.password;
    const connection = new RedisConnection(await dial(server.address, settings.tls, signal), settings.clock);
    if (password === "") return connection;
    const reply = await connection.ask(username === "" ? ["AUTH", password] : ["AUTH", username, password]);
    if (reply.kind !== "error") return connection;
    connection.close();
    throw new Error(`the login was refused: ${reply.text}`);
  }
}
