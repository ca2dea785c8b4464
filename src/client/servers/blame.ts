import { type EncodedBatch, type Line, linesOf } from "../transport/batch.js";
import type { Blame } from "./dialect.js";

const QUOTE_START = "unable to parse '";
const QUOTE_END = "': ";
/** A line may itself contain what ends a quotation. Past this many tries it is left to halving. */
const MAX_QUOTE_ENDS = 16;

export interface Culprits {
  /** The reason for each record that was found. */
  readonly reasons: Map<number, string>;
  /** Blamed lines that match none of those sent. */
  unmatched: number;
}

/** Which of the records that were sent a reply blames. */
export function findCulprits(batch: EncodedBatch, records: readonly number[], blame: Blame, message: string): Culprits {
  const culprits: Culprits = { reasons: new Map(), unmatched: 0 };
  if (blame === "quoted") {
    if (message.includes(QUOTE_START)) matchQuotations(batch, linesOf(batch, records), message, culprits);
    return culprits;
  }
  const lines = blame.length === 0 ? [] : linesOf(batch, records);
  for (const { line, reason } of blame) {
    const found = lines[line - 1];
    if (found === undefined) culprits.unmatched++;
    else culprits.reasons.set(found.record, reason);
  }
  return culprits;
}

function matchQuotations({ bytes }: EncodedBatch, lines: readonly Line[], message: string, culprits: Culprits): void {
  // Equal lines are equally bad, and the server quotes each.
  const waiting = new Map<string, number[]>();
  for (const { record, start, end } of lines.toReversed()) {
    const text = bytes.toString("utf8", start, end).replace(/\n$/, "");
    if (waiting.get(text)?.push(record) === undefined) waiting.set(text, [record]);
  }
  let at = message.indexOf(QUOTE_START);
  while (at >= 0) {
    const start = at + QUOTE_START.length;
    const end = quotationEnd(message, start, waiting);
    at = message.indexOf(`\n${QUOTE_START}`, end ?? start);
    const record = end === undefined ? undefined : waiting.get(message.slice(start, end))?.pop();
    if (record === undefined) culprits.unmatched++;
    else {
      const reason = message.slice(end! + QUOTE_END.length, at < 0 ? undefined : at).replace(/ dropped=\d+.*$/, "");
      culprits.reasons.set(record, `unable to parse: ${reason}`);
    }
    if (at >= 0) at++;
  }
}

function quotationEnd(message: string, start: number, lines: ReadonlyMap<string, unknown>): number | undefined {
  let end = message.indexOf(QUOTE_END, start);
  for (let tries = 0; end >= 0 && tries < MAX_QUOTE_ENDS; tries++) {
    if (lines.has(message.slice(start, end))) return end;
    end = message.indexOf(QUOTE_END, end + 1);
  }
  return undefined;
}
