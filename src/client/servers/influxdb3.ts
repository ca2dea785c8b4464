import type { Blame, Dialect, Refusal, Verdict } from "./dialect.js";
import { asObject } from "./replies.js";

export const influxdb3: Dialect = {
  name: "influxdb3",
  writePath: "/api/v3/write_lp",
  parameters: { database: "db", sync: "no_sync" },
  // Only the long spellings work in every release.
  precisions: { ns: "nanosecond", us: "microsecond", ms: "millisecond", s: "second" },
  tokenScheme: () => "Bearer",
  judge,
};

/** A list of bad lines means that the others were stored; a single one, that nothing was. */
function judge({ status, json: { data } }: Refusal): Verdict | undefined {
  if (status !== 400 && status !== 422) return undefined;
  const blame = blameOf(Array.isArray(data) ? data : [data]);
  if (blame.length === 0) return undefined;
  return Array.isArray(data) ? { kind: "partial", blame, dropped: 0 } : { kind: "spoiled", blame };
}

function blameOf(entries: readonly unknown[]): Blame {
  return entries
    .map(asObject)
    .flatMap(({ line_number: line, error_message: reason }) =>
      typeof line === "number" ? [{ line, reason: typeof reason === "string" ? reason : "" }] : [],
    );
}
