import type { Refusal, Verdict } from "./dialect.js";
import { influxdb3 } from "./influxdb3.js";
import { questdb } from "./questdb.js";
import { victoriametrics } from "./victoriametrics.js";

/** The server's own words end where it starts to quote. A body that was cut short is still raw JSON. */
const OWN_WORDS = /^(?:\{"error":")?([^'"]*)/;
const PARTIAL_WRITE = /partial write(?::|$| error)|points beyond retention policy/;

/**
 * InfluxDB 1 and 2 share a storage engine, which keeps the good points and counts the others.
 * Some releases report its refusals under status 500.
 */
export function judgeStorageError({ status, message }: Refusal): Verdict | undefined {
  const words = OWN_WORDS.exec(message)![1]!;
  if (PARTIAL_WRITE.test(words)) {
    const count = /^ dropped=(\d+)/.exec(message.slice(message.lastIndexOf(" dropped=")));
    return { kind: "partial", blame: "quoted", dropped: Number(count?.[1] ?? 0) };
  }
  if (status !== 400 && status < 500) return undefined;
  if (words.includes("unable to parse")) return { kind: "spoiled", blame: "quoted" };
  return words.includes("field type conflict") ? { kind: "spoiled", blame: [] } : undefined;
}

/** The other servers serve the write paths of InfluxDB 1 and 2 too, and answer there in their own ways. */
export function judgeLookalike(refusal: Refusal): Verdict | undefined {
  return influxdb3.judge(refusal) ?? questdb.judge(refusal) ?? victoriametrics.judge(refusal);
}
