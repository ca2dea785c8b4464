import type { Endpoint } from "./endpoint.js";
import { QueryError } from "./errors.js";
import { createDatabaseForm, statementFailure } from "./servers/influxdb1.js";
import { asObject, readRefusal } from "./servers/replies.js";

export interface Pong {
  /** Undefined if the server does not say. */
  readonly version: string | undefined;
  readonly responseTimeMs: number;
}

export async function ping(endpoint: Endpoint): Promise<Pong> {
  const started = performance.now();
  const reply = await (await endpoint.call({ path: "/ping" })).read();
  const version = reply.headers["x-influxdb-version"] ?? readRefusal(reply).json.version;
  return { version: typeof version === "string" ? version : undefined, responseTimeMs: performance.now() - started };
}

/** A database that exists already is no error. */
export async function createDatabase(endpoint: Endpoint, name: string): Promise<void> {
  const { server } = endpoint.options;
  try {
    if (server === "influxdb1") {
      const failure = statementFailure(
        await (await endpoint.call({ path: "/query", body: new URLSearchParams(createDatabaseForm(name)) })).read(),
      );
      if (failure !== undefined) throw new QueryError(failure);
    } else if (server === "influxdb2") {
      await (
        await endpoint.call({
          path: "/api/v2/buckets",
          body: JSON.stringify({ orgID: await organizationId(endpoint), name, retentionRules: [] }),
        })
      ).read();
    } else if (server === "influxdb3") {
      await (await endpoint.call({ path: "/api/v3/configure/database", body: JSON.stringify({ db: name }) })).read();
    } else {
      throw new RangeError(`${server} has no databases to create`);
    }
  } catch (error) {
    const exists =
      error instanceof QueryError &&
      (error.status === 409 || (error.status === 422 && error.message.includes("already exists")));
    if (!exists) throw error;
  }
}

async function organizationId(endpoint: Endpoint): Promise<string> {
  const org = endpoint.options.organization;
  if (org === undefined) throw new TypeError('creating a bucket needs the option "organization"');
  const { orgs } = readRefusal(await (await endpoint.call({ path: "/api/v2/orgs", query: { org } })).read()).json;
  const { id } = asObject(Array.isArray(orgs) ? orgs[0] : undefined);
  if (typeof id !== "string") throw new QueryError(`there is no organization "${org}"`);
  return id;
}
