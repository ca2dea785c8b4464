import type { Dialect } from "./dialect.js";
import { judgeLookalike, judgeStorageError } from "./storage-engine.js";

export const influxdb2: Dialect = {
  name: "influxdb2",
  writePath: "/api/v2/write",
  parameters: { organization: "org", database: "bucket" },
  precisions: { ns: "ns", us: "us", ms: "ms", s: "s" },
  tokenScheme: () => "Token",
  judge: (refusal) => judgeLookalike(refusal) ?? judgeStorageError(refusal),
};
