import { BACKSLASH, EQUALS, HASH, NEWLINE, QUOTE, SPACE } from "../../line-protocol/syntax.js";

/** Records of line protocol, one after another from offset 0. A record is one or more whole lines, each with its newline. */
export interface EncodedBatch {
  readonly bytes: Buffer;
  /** Where each record ends. Bytes past the last end are not sent. */
  readonly ends: ArrayLike<number>;
}

export interface Line {
  readonly record: number;
  readonly start: number;
  /** Just past the newline. */
  readonly end: number;
}

export function recordStart({ ends }: EncodedBatch, record: number): number {
  return record === 0 ? 0 : ends[record - 1]!;
}

export function recordsFrom({ ends }: EncodedBatch, first = 0): number[] {
  const records: number[] = [];
  for (let record = first; record < ends.length; record++) records.push(record);
  return records;
}

/** The bytes of some records, given in rising order. Neighbours are not copied. */
export function bytesOf(batch: EncodedBatch, records: readonly number[]): Buffer {
  const span = (first: number, last: number): Buffer =>
    batch.bytes.subarray(recordStart(batch, first), batch.ends[last]);
  const [first, last] = [records[0]!, records.at(-1)!];
  if (last - first + 1 === records.length) return span(first, last);
  return Buffer.concat(records.map((record) => span(record, record)));
}

/** The lines as a server counts them: no blanks or comments, and no break at a quoted or escaped newline. */
export function linesOf(batch: EncodedBatch, records: readonly number[]): Line[] {
  const { bytes, ends } = batch;
  const lines: Line[] = [];
  for (const record of records) {
    const limit = ends[record]!;
    let start = recordStart(batch, record);
    while (start < limit) {
      if (bytes[start]! <= SPACE) {
        start++;
        continue;
      }
      const isComment = bytes[start] === HASH;
      const end = isComment ? bytes.indexOf(NEWLINE, start) + 1 || limit : lineEnd(bytes, start, limit);
      if (!isComment) lines.push({ record, start, end });
      start = end;
    }
  }
  return lines;
}

function lineEnd(bytes: Buffer, start: number, limit: number): number {
  let inFields = false;
  let inString = false;
  for (let at = start; at < limit; at++) {
    const byte = bytes[at];
    if (byte === BACKSLASH) at++;
    else if (inString) inString = byte !== QUOTE;
    else if (byte === NEWLINE) return at + 1;
    else if (byte === SPACE) inFields = true;
    else if (byte === EQUALS && inFields && bytes[at + 1] === QUOTE) {
      inString = true;
      at++;
    }
  }
  return limit;
}
