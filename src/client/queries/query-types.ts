import type { Call } from "../endpoint.js";
import type { ClientOptions } from "../options.js";
import type { Precision } from "../servers/dialect.js";

/** An integer is a number while it is safe, and a bigint beyond. SQL can also give lists and structs. */
export type Value = string | number | bigint | boolean | null | readonly Value[] | { readonly [key: string]: Value };

export interface Row {
  /** Since the epoch: nanoseconds, or the query's `timePrecision`. */
  readonly time?: bigint;
  readonly [column: string]: Value | undefined;
}

export type Parameter = string | number | bigint | boolean | Date;

export interface QueryOptions {
  /** Sent apart from the text: `$name` in InfluxQL and SQL, `params.name` in Flux. */
  readonly params?: Readonly<Record<string, Parameter>>;
  readonly database?: string;
  /** Default: InfluxQL for InfluxDB 1, Flux for InfluxDB 2, SQL for InfluxDB 3 and QuestDB. */
  readonly language?: "influxql" | "flux" | "sql";
  /** For InfluxQL on InfluxDB 1 and 2: rows that the server sends at a time. Default: 10,000. */
  readonly chunkSize?: number;
  /** The unit of the times in rows. Default: `"ns"`. */
  readonly timePrecision?: Precision;
  /** For InfluxQL on InfluxDB 1 and 2: adds the column `_measurement`. */
  readonly includeMeasurement?: boolean;
  readonly signal?: AbortSignal;
}

/** Reads a response piece by piece. It throws a `QueryError` only after giving the rows before the error. */
export type RowReader = (text: AsyncIterable<string>) => AsyncIterable<Row[]>;

/** How one language is asked and answered on one kind of server. */
export type Protocol = (query: string, options: QueryOptions, client: ClientOptions) => { call: Call; read: RowReader };
