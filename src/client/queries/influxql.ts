import { QueryError } from "../errors.js";
import type { Protocol, QueryOptions, Row, Value } from "./query-types.js";
import { exact, linesIn, paramsJson, parseLosslessly, setColumn } from "./values.js";

interface Series {
  readonly name?: string;
  readonly tags?: Readonly<Record<string, string>>;
  readonly columns: readonly string[];
  readonly values?: readonly (readonly unknown[])[];
}

interface Chunk {
  readonly error?: string;
  readonly results?: readonly {
    readonly error?: string;
    readonly partial?: boolean;
    readonly series?: readonly Series[];
  }[];
}

/** `/query` of InfluxDB 1 and 2: one JSON object a line, each with a chunk of rows. */
export const influxql: Protocol = (q, options, client) => {
  const { params, database = client.database, chunkSize = 10_000, timePrecision = "ns" } = options;
  const rp = options.database === undefined ? client.retentionPolicy : undefined;
  const query = {
    db: database,
    rp,
    chunked: "true",
    chunk_size: String(chunkSize),
    epoch: timePrecision === "us" ? "u" : timePrecision,
  };
  return {
    call: { path: "/query", query, body: new URLSearchParams({ q, ...(params && { params: paramsJson(params) }) }) },
    async *read(text) {
      let isPartial = false;
      for await (const lines of linesIn(text)) {
        for (const line of lines.filter((each) => each.trim() !== "")) {
          const { error, results = [] } = parseLosslessly(line) as Chunk;
          if (error !== undefined) throw new QueryError(error);
          for (const result of results) {
            yield (result.series ?? []).flatMap((series) => rowsOf(series, options));
            if (result.error !== undefined) throw new QueryError(result.error);
            isPartial = result.partial === true;
          }
        }
      }
      if (isPartial) throw new QueryError("the answer ended before its last chunk");
    },
  };
};

function rowsOf({ name = "", tags = {}, columns, values = [] }: Series, { includeMeasurement }: QueryOptions): Row[] {
  const shared = Object.entries(includeMeasurement === true ? { _measurement: name, ...tags } : tags);
  return values.map((cells) => {
    const row: Record<string, Value> = {};
    for (let i = 0; i < columns.length; i++) setColumn(row, columns[i]!, exact(cells[i]));
    for (const [key, value] of shared) if (!Object.hasOwn(row, key)) setColumn(row, key, value);
    if (typeof row.time === "number") row.time = BigInt(row.time);
    return row;
  });
}
