import { createDatabaseForm, statementFailure } from "../../../client/servers/influxdb1.js";
import { endpointUrl } from "../../../client/servers/write-request.js";
import type { EncodedBatch } from "../../../client/transport/batch.js";
import type { Delivery } from "../../../client/transport/delivery.js";
import type { PluginContext } from "../../../plugin/context.js";
import { describeError } from "../../../plugin/errors.js";
import type { HttpTarget } from "../../../plugin/http-client.js";
import type { Destination } from "../../shared/influxdb-output/routing.js";
import { HttpServer, type HttpServerSettings } from "../../shared/influxdb-output/server.js";

/** Past this many names, all are forgotten. Creating a database again is harmless. */
const MAX_KNOWN_DATABASES = 10_000;

/** Creates each database before its first write, and again whenever the server misses it. */
export class DatabaseCreatingServer extends HttpServer {
  private readonly defaultDatabase: string;
  private readonly context: PluginContext;
  private readonly tried = new Set<string>();

  constructor(address: HttpTarget, settings: HttpServerSettings, defaultDatabase: string, context: PluginContext) {
    super(address, settings);
    this.defaultDatabase = defaultDatabase;
    this.context = context;
  }

  async start(): Promise<void> {
    await this.create(this.defaultDatabase, this.context.signal);
  }

  override async deliver(batch: EncodedBatch, destination: Destination, signal: AbortSignal): Promise<Delivery> {
    const { database } = destination;
    const isNew = !this.tried.has(database);
    if (isNew) await this.create(database, signal);
    const delivery = await super.deliver(batch, destination, signal);
    const { retry } = delivery;
    if (isNew || retry?.kind !== "not-found" || !retry.cause.message.includes("database not found")) return delivery;
    const isCreated = await this.create(database, signal);
    return isCreated && retry.indexes.length === batch.ends.length
      ? super.deliver(batch, destination, signal)
      : delivery;
  }

  /** A failure is only a warning: the user may be allowed to write, but not to create. */
  private async create(database: string, signal: AbortSignal): Promise<boolean> {
    if (this.tried.size >= MAX_KNOWN_DATABASES) this.tried.clear();
    this.tried.add(database);
    const failure = await this.requestCreation(database, signal).catch(describeError);
    if (failure === undefined) return true;
    this.context.log.warn(
      `When writing to [${this.label}]: database ${JSON.stringify(database)} creation failed: ${failure}`,
    );
    return false;
  }

  private async requestCreation(database: string, signal: AbortSignal): Promise<string | undefined> {
    const reply = await this.settings.http.send({
      method: "POST",
      url: endpointUrl(this.address.url, "/query"),
      socketPath: this.address.socketPath,
      headers: { ...(await this.headers()), "content-type": "application/x-www-form-urlencoded" },
      body: createDatabaseForm(database),
      signal,
    });
    return statementFailure(reply);
  }
}
