import { Metric } from "../../metric/metric.js";
import { defineInput } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { connect } from "../shared/postgresql/connect.js";
import { parseConnectionString, publicForm } from "../shared/postgresql/connection-string.js";
import { Pool } from "../shared/postgresql/pool.js";
import type { Cell, Result, Session } from "../shared/postgresql/session.js";
import { checkConnection, CONNECTION_DIFFERENCE, CONNECTION_NOTES, Settings } from "../shared/postgresql/settings.js";

const LOCAL_ADDRESS = "host=localhost sslmode=disable";
/** Type OIDs: bigint, smallint, integer, oid; real, double precision; date and both timestamps. */
const INTEGER_TYPES = new Set([20, 21, 23, 26]);
const FLOAT_TYPES = new Set([700, 701]);
const TIME_TYPES = new Set([1082, 1114, 1184]);

function fullAddress(text: string): string {
  return text === "" || text === "localhost" ? LOCAL_ADDRESS : text;
}

/** As in Telegraf, this comes from the `server` tag, so an `outputaddress` hides the real database. */
function databaseIn(serverTag: string): string {
  try {
    const named = parseConnectionString(serverTag).findLast(({ key }) => key === "dbname" || key === "database");
    return named?.value || process.env.PGDATABASE || "postgres";
  } catch {
    return "postgres";
  }
}

function setColumns(metric: Metric, { fields }: Result, row: readonly Cell[]): Metric {
  fields.forEach(({ name, dataTypeID: type }, i) => {
    const text = row[i] ?? undefined;
    if (text === undefined || TIME_TYPES.has(type)) return;
    metric.setField(name, INTEGER_TYPES.has(type) ? BigInt(text) : FLOAT_TYPES.has(type) ? Number(text) : text);
  });
  return metric;
}

export default defineInput({
  description: "Reads PostgreSQL's statistics for each database and for the background writer.",
  options: {
    address: option
      .secret(`The connection string. Empty or "localhost" means "${LOCAL_ADDRESS}".`)
      .example("host=localhost user=postgres sslmode=disable"),
    outputaddress: option.string("The `server` tag. If empty, the address without its passwords and TLS settings."),
    databases: option.strings("The databases to report. Empty means all."),
    ignored_databases: option.strings("The databases to leave out. If set, `databases` has no effect."),
    prepared_statements: option.boolean("Turn it off behind a PgBouncer that pools transactions.", true),
    max_lifetime: option.duration("Replaces the connection once it is this old. 0 keeps it."),
    max_idle: option.integer("0 or less closes the connection after each gather.", 1),
    max_open: option.integer("The most connections at once. A gather needs only one, so every limit is kept.", 1),
  },
  notes: `\`postgresql\` has the tags \`server\` and \`db\`. Each row of \`pg_stat_database\` and \`pg_stat_bgwriter\` is a metric, with a field for each column that is neither null nor a time. Shared objects count under \`db=postgres_global\`, unless databases are chosen. A lost connection is opened again at the next gather.

${CONNECTION_NOTES}`,
  differences: [
    "The `server` tag leaves out `sslpassword` too.",
    "Database names are compared as text, so they may hold a quote. Telegraf pastes them into its query.",
    "An address from a secret store is read again for each new connection.",
    CONNECTION_DIFFERENCE,
  ],
  reachesOutside: true,
  async create(options, context) {
    const { databases, ignored_databases: ignored } = options;
    await checkConnection("address", options.address, (text) => new Settings(fullAddress(text)));
    if (ignored.length > 0 && databases.length > 0)
      context.log.warn("`databases` has no effect, because `ignored_databases` is set");
    const lifetimeMillis = Math.max(0, options.max_lifetime.millis);
    const rules = { maxIdle: options.max_idle, minIdle: 0, lifetimeMillis, jitterMillis: 0, idleMillis: 0 };
    let pool: Pool;
    let server = "";

    async function open(signal: AbortSignal): Promise<Session> {
      const address = fullAddress(await options.address.reveal());
      server = options.outputaddress || publicForm(address);
      return connect(new Settings(address), { signal });
    }

    function isWanted(database: Cell): boolean {
      if (ignored.length + databases.length === 0) return true;
      return database !== null && (ignored.length > 0 ? !ignored.includes(database) : databases.includes(database));
    }

    async function readView(session: Session, view: string): Promise<void> {
      const result = await session.query(`SELECT * FROM ${view}`, [], options.prepared_statements ? view : undefined);
      const nameAt = result.fields.findIndex(({ name }) => name === "datname");
      const now = context.clock.now();
      for (const row of result.rows) {
        if (nameAt >= 0 && !isWanted(row[nameAt] ?? null)) continue;
        const db = nameAt < 0 ? databaseIn(server) : (row[nameAt] ?? "postgres_global");
        context.add(setColumns(Metric.create("postgresql", { server, db }, now), result, row));
      }
    }

    return {
      start: () => void (pool = new Pool(open, rules, context.clock)),
      gather: (signal) =>
        pool.use(signal, async (session) => {
          await readView(session, "pg_stat_database");
          await readView(session, "pg_stat_bgwriter");
        }),
      stop: () => pool.close(),
    };
  },
});
