import type { Dialect, Refusal, Verdict } from "./dialect.js";

export const victoriametrics: Dialect = {
  name: "victoriametrics",
  writePath: "/write",
  // The database becomes a `db` label.
  parameters: { database: "db" },
  // It takes `n` as a request to guess.
  precisions: { ns: "ns", us: "u", ms: "ms", s: "s", m: "m", h: "h" },
  tokenScheme: () => "Bearer",
  judge,
};

/** It answers 400 to a wrong path too. Any other 400 is a bad line or too large a body, and halving finds both. */
function judge({ status, message }: Refusal): Verdict | undefined {
  const isWrongPath =
    status === 400 && /^(?:remoteAddr: \S+ requestURI: \S+ )?unsupported path requested/.test(message);
  return isWrongPath ? { kind: "retry", why: "not-found" } : undefined;
}
