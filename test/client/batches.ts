import type { EncodedBatch } from "../../src/client/transport/batch.js";

/** Each text is one record. Spare bytes follow, as they do in a reused buffer. */
export function batchOf(records: readonly string[]): EncodedBatch {
  let end = 0;
  const ends = records.map((record) => (end += Buffer.byteLength(record) + 1));
  return { bytes: Buffer.from(`${records.map((record) => `${record}\n`).join("")}left over`), ends };
}
