import type { Protocol, Row, Value } from "./query-types.js";
import { collecting, exact, linesIn, paramsJson, parseLosslessly, parseTime } from "./values.js";

/** InfluxDB 3 answers both its languages with one JSON row a line. An error in mid-stream breaks the connection. */
export function influxdb3Protocol(path: string): Protocol {
  return (q, { params, database, timePrecision }, client) => {
    const request = JSON.stringify({ db: database ?? client.database, q, format: "jsonl" });
    const rowOf = (line: string): Row => {
      const row = exact(parseLosslessly(line)) as Record<string, Value>;
      if (typeof row.time === "string") row.time = parseTime(row.time, timePrecision);
      return row;
    };
    return {
      call: { path, body: params === undefined ? request : `${request.slice(0, -1)},"params":${paramsJson(params)}}` },
      async *read(text) {
        for await (const lines of linesIn(text)) {
          yield* collecting<Row>((rows) => {
            for (const line of lines) if (line.trim() !== "") rows.push(rowOf(line));
          });
        }
      },
    };
  };
}
