import type { Refusal, Verdict } from "./dialect.js";
import { influxdb3 } from "./influxdb3.js";
import { questdb } from "./questdb.js";
import { victoriametrics } from "./victoriametrics.js";

/** Anchored past the prefixes that servers add, so that a quoted line cannot pass for one. */
const PARTIAL_WRITE =
  /^(?:\{"error":")?(?:(?:write failed|failure writing points to database|engine): )*(?:partial write(?::|$)|points beyond retention policy)/;

/** InfluxDB 1 and 2 share a storage engine, which keeps the good points and counts the others. */
export function judgePartialWrite({ message }: Refusal): Verdict | undefined {
  if (!PARTIAL_WRITE.test(message)) return undefined;
  const count = /^ dropped=(\d+)/.exec(message.slice(message.lastIndexOf(" dropped=")));
  return { kind: "partial", blame: "quoted", dropped: Number(count?.[1] ?? 0) };
}

/** The other servers serve the write paths of InfluxDB 1 and 2 too, and answer there in their own ways. */
export function judgeLookalike(refusal: Refusal): Verdict | undefined {
  return influxdb3.judge(refusal) ?? questdb.judge(refusal) ?? victoriametrics.judge(refusal);
}
