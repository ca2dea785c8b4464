import type { Dialect, Refusal, Verdict } from "./dialect.js";

export const questdb: Dialect = {
  name: "questdb",
  writePath: "/write",
  parameters: {},
  precisions: { ns: "n", us: "u", ms: "ms", s: "s", m: "m", h: "h" },
  tokenScheme: () => "Bearer",
  judge,
};

/** It names the first bad line and rolls the request back. */
function judge({ status, json: { line, errorId }, message }: Refusal): Verdict | undefined {
  if (status !== 400 || errorId === undefined || typeof line !== "number" || line < 1) return undefined;
  return { kind: "spoiled", blame: [{ line, reason: message }] };
}
