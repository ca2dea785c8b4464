import { StringDecoder } from "node:string_decoder";
import type { Endpoint } from "../endpoint.js";
import { QueryError } from "../errors.js";
import type { Emitter } from "../events.js";
import { checkOptions, COUNT, FLAG, OBJECT, oneOf, PRECISION, type Rule, TEXT } from "../options.js";
import type { ServerName } from "../servers/dialect.js";
import { asError } from "../transport/deadline.js";
import { flux } from "./flux.js";
import { influxdb3Protocol } from "./influxdb3.js";
import { influxql } from "./influxql.js";
import type { Protocol, QueryOptions, Row } from "./query-types.js";
import { questdb } from "./questdb.js";

/** Each server's languages, its default first. */
const PROTOCOLS: Readonly<Record<ServerName, Readonly<Record<string, Protocol>>>> = {
  influxdb1: { influxql, flux },
  influxdb2: { flux, influxql },
  influxdb3: { sql: influxdb3Protocol("/api/v3/query_sql"), influxql: influxdb3Protocol("/api/v3/query_influxql") },
  questdb: { sql: questdb },
  victoriametrics: {},
};

const QUERY_RULES: Record<keyof QueryOptions, Rule> = {
  params: OBJECT,
  database: TEXT,
  language: oneOf("influxql", "flux", "sql"),
  chunkSize: COUNT,
  timePrecision: PRECISION,
  includeMeasurement: FLAG,
  signal: OBJECT,
};

/** Sends the query when the first row is asked for. Leaving the loop closes the request. */
export async function* runQuery(
  endpoint: Endpoint,
  events: Emitter,
  query: string,
  options: QueryOptions,
): AsyncGenerator<Row, void, undefined> {
  const { signal } = options;
  const { call, read } = protocolFor(endpoint.options.server, options)(query, options, endpoint.options);
  signal?.throwIfAborted();
  const response = await endpoint.call({ ...call, signal });
  for await (const rows of read(decoded(response.chunks(endpoint.timeoutMillis), signal))) {
    if (rows.length > 0) events.emit("queryChunk", () => ({ query, rows: rows.length }));
    for (const row of rows) {
      signal?.throwIfAborted();
      yield row;
    }
  }
}

function protocolFor(server: ServerName, options: QueryOptions): Protocol {
  checkOptions(options, QUERY_RULES);
  for (const [name, value] of Object.entries(options.params ?? {})) {
    const isValid =
      value instanceof Date || typeof value === "number"
        ? Number.isFinite(Number(value))
        : ["string", "bigint", "boolean"].includes(typeof value);
    if (!isValid)
      throw new TypeError(`the parameter "${name}" must be a string, a finite number, a bigint, a boolean or a Date`);
  }
  const languages = Object.keys(PROTOCOLS[server]);
  const protocol = PROTOCOLS[server][options.language ?? languages[0] ?? ""];
  if (protocol === undefined)
    throw new RangeError(
      `${server} takes ${languages.length === 0 ? "no queries from this client" : `only ${languages.join(" and ")}`}`,
    );
  const influxqlOnly = (["chunkSize", "includeMeasurement"] as const).find((key) => options[key] !== undefined);
  if (protocol !== influxql && influxqlOnly !== undefined)
    throw new RangeError(`"${influxqlOnly}" is only for InfluxQL on InfluxDB 1 and 2`);
  return protocol;
}

async function* decoded(chunks: AsyncIterable<Buffer>, signal: AbortSignal | undefined): AsyncGenerator<string> {
  const decoder = new StringDecoder();
  try {
    for await (const chunk of chunks) yield decoder.write(chunk);
  } catch (cause) {
    signal?.throwIfAborted();
    throw new QueryError(asError(cause).message, undefined, { cause });
  }
}
