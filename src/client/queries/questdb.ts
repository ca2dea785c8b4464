import { narrowInteger } from "../../metric/integers.js";
import { QueryError } from "../errors.js";
import type { Precision } from "../servers/dialect.js";
import type { Protocol, Row, Value } from "./query-types.js";
import { collecting, exact, parseLosslessly, parseTime, setColumn, withinLimit } from "./values.js";

interface Envelope {
  readonly columns?: readonly { readonly name: string; readonly type: string }[];
  /** The index of the designated timestamp, or -1. */
  readonly timestamp?: number;
  readonly error?: string;
}

/** `/exec`, answered with one JSON document whose `dataset` is read a row at a time. */
export const questdb: Protocol = (query, { params, database, timePrecision }) => {
  if (params !== undefined)
    throw new RangeError('QuestDB cannot bind "params" over HTTP, and values are never pasted into a query');
  if (database !== undefined) throw new RangeError('QuestDB has no "database"');
  return {
    call: { path: "/exec", query: { query, quoteLargeNum: "true" } },
    async *read(text) {
      const document = new DatasetSplitter();
      let head: Envelope | undefined;
      for await (const piece of text) {
        yield* collecting<Row>((rows) => {
          for (const cells of document.rowsIn(piece)) {
            head ??= parseLosslessly(`${document.envelope}]}`) as Envelope;
            rows.push(rowOf(parseLosslessly(cells) as unknown[], head, timePrecision));
          }
        });
      }
      const { error } = parseLosslessly(document.envelope) as Envelope;
      if (error !== undefined) throw new QueryError(error);
    },
  };
};

function rowOf(
  cells: readonly unknown[],
  { columns = [], timestamp = -1 }: Envelope,
  precision: Precision | undefined,
): Row {
  const row: Record<string, Value> = {};
  for (const [i, { name, type }] of columns.entries()) {
    const value = exact(cells[i]);
    if (typeof value !== "string") setColumn(row, name, value);
    else if (type === "LONG") setColumn(row, name, narrowInteger(BigInt(value)));
    else setColumn(row, name, type.startsWith("TIMESTAMP") || type === "DATE" ? parseTime(value, precision) : value);
  }
  const time = columns[timestamp] ?? columns.find(({ type }) => type.startsWith("TIMESTAMP"));
  if (time !== undefined) row.time ??= row[time.name]!;
  return row;
}

/** Takes the rows out of the document as they arrive, and keeps the rest of it. */
class DatasetSplitter {
  /** The document so far, with an empty dataset. */
  envelope = "";
  private row = "";
  private depth = 0;
  private inString = false;
  private isEscaped = false;
  private inDataset = false;

  *rowsIn(piece: string): Generator<string> {
    let from = 0;
    const upTo = (end: number): string => piece.slice(from, (from = end));
    for (let at = 0; at < piece.length; at++) {
      const character = piece[at];
      if (this.inString) {
        this.inString = this.isEscaped || character !== '"';
        this.isEscaped = !this.isEscaped && character === "\\";
      } else if (character === '"') {
        this.inString = true;
      } else if (character === "[" || character === "{") {
        if (++this.depth === 2) this.inDataset = /"dataset"\s*:\s*\[$/.test((this.envelope += upTo(at + 1)).slice(-32));
        else if (this.depth === 3 && this.inDataset) from = at;
      } else if (character === "]" || character === "}") {
        if (--this.depth === 2 && this.inDataset) {
          yield this.row + upTo(at + 1);
          this.row = "";
        } else if (this.depth === 1 && this.inDataset) {
          this.inDataset = false;
          from = at;
        }
      }
    }
    if (!this.inDataset) this.envelope = withinLimit(this.envelope + upTo(piece.length));
    else if (this.depth > 2) this.row = withinLimit(this.row + upTo(piece.length));
  }
}
