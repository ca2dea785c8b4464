// The three formats of a lookup file. Each reader throws for a file that does not fit.
import { type JsonValue, parseJson } from "../../../languages/json/index.js";
import { ParseError } from "../../../plugin/errors.js";
import { quoted } from "../../shared/text/values.js";
import { trimSpace } from "../../shared/text/words.js";
import { readRows, type Row } from "./rows.js";

export type Entry = readonly [key: string, tag: string, value: string];

function membersOf(value: JsonValue, what: string): [string, JsonValue][] {
  if (value !== null && !(value instanceof Map)) throw new ParseError(`${what} must be a JSON object`);
  return [...(value ?? [])];
}

function readJson(data: Buffer): Entry[] {
  return membersOf(parseJson(data), "the file").flatMap(([key, tags]) =>
    membersOf(tags, `the value of ${quoted(key)}`).map(([tag, value]): Entry => {
      if (value === null || typeof value === "string") return [key, tag, value ?? ""];
      throw new ParseError(`tag ${quoted(tag)} of ${quoted(key)} must be a string, in quotes`);
    }),
  );
}

function misfit({ cells, line }: Row, expected: string): ParseError {
  const advice = cells.length === 1 && /[;\t|]/.test(cells[0]!) ? "; only commas separate cells" : "";
  return new ParseError(`expected ${expected}, but found ${cells.length}${advice}`, { line, text: cells.join(",") });
}

async function readPairs(data: Buffer): Promise<Entry[]> {
  return (await readRows(data)).flatMap((row) => {
    const [key = "", ...rest] = row.cells;
    if (rest.length === 0 || rest.length % 2 === 1) throw misfit(row, "3, 5, 7… cells (key,name,value,name,value…)");
    return rest.flatMap((tag, i): Entry[] => (i % 2 === 0 ? [[key, tag, rest[i + 1]!]] : []));
  });
}

async function readColumns(data: Buffer): Promise<Entry[]> {
  const [header, ...rows] = await readRows(data);
  if (header === undefined) throw new ParseError("the header is missing");
  if (header.cells.length < 2) throw misfit(header, "a header of at least 2 cells (key,name…)");
  return rows.flatMap((row) => {
    const { cells } = row;
    if (cells.length !== header.cells.length) throw misfit(row, `${header.cells.length} cells as in the header`);
    return cells
      .map((cell, i): Entry => [cells[0]!, header.cells[i]!, trimSpace(cell)])
      .filter(([, , value], i) => i > 0 && value !== "");
  });
}

export type EntryReader = (data: Buffer) => Entry[] | Promise<Entry[]>;

export const READERS: ReadonlyMap<string, EntryReader> = new Map<string, EntryReader>([
  ["json", readJson],
  ["csv_key_name_value", readPairs],
  ["csv_key_values", readColumns],
]);
