import type { Dialect, Refusal, Verdict } from "./dialect.js";
import { judgeLookalike, judgePartialWrite } from "./storage-engine.js";

export const influxdb2: Dialect = {
  name: "influxdb2",
  writePath: "/api/v2/write",
  parameters: { organization: "org", database: "bucket" },
  precisions: { ns: "ns", us: "us", ms: "ms", s: "s" },
  tokenScheme: () => "Token",
  judge: (refusal) => judgeLookalike(refusal) ?? judgePartialWrite(refusal) ?? judgeParseFailure(refusal),
};

function judgeParseFailure({ status, message }: Refusal): Verdict | undefined {
  return status === 400 && message.includes("unable to parse '") ? { kind: "spoiled", blame: "quoted" } : undefined;
}
