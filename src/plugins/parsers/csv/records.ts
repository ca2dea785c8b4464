// Lines to records of cells, by RFC 4180. A quoted cell may span lines.
import { MAX_LINE_BYTES } from "../../../line-protocol/decoder.js";
import { QUOTE, SPACE } from "../../../line-protocol/syntax.js";
import { ParseError } from "../../../plugin/errors.js";
import { MAX_PAIRS } from "../../shared/text/values.js";
import { isSpaceAt, trimWhere } from "../../shared/text/words.js";
import { delimiterAdvice } from "./advice.js";
import type { CsvOptions } from "./options.js";

const MAX_RECORD_LINES = 100_000;

export interface RecordSink {
  /** `line` and `text` are those of the record's first line. */
  record(cells: string[], line: number, text: string): void;
  refuse(error: ParseError): void;
}

/** A record whose last cell has a quote that is not closed yet. */
interface OpenRecord {
  readonly cells: string[];
  readonly firstLine: number;
  readonly lines: string[];
  length: number;
}

type LineEnd = "record" | "inQuote" | ParseError;

export class RecordReader {
  private readonly options: CsvOptions;
  private readonly sink: RecordSink;
  private open: OpenRecord | undefined = undefined;

  constructor(options: CsvOptions, sink: RecordSink) {
    this.options = options;
    this.sink = sink;
  }

  get isInQuote(): boolean {
    return this.open !== undefined;
  }

  addLine(text: string, line: number): void {
    if (this.open !== undefined) return this.continueRecord(this.open, text);
    const comment = this.options.csv_comment;
    if (text === "" || (comment !== "" && text.startsWith(comment))) return;
    const cells: string[] = [];
    const end = this.readCells(text, cells, false);
    if (end === "record") this.finish(cells, line, text);
    else if (end === "inQuote") this.open = { cells, firstLine: line, lines: [text], length: text.length };
    else this.sink.refuse(new ParseError(end.message, { ...end.place, line, text }));
  }

  end(): void {
    while (this.open !== undefined) this.abandon(this.open);
  }

  private continueRecord(open: OpenRecord, text: string): void {
    open.lines.push(text);
    open.length += text.length;
    const end = this.readCells(text, open.cells, true);
    if (end === "record") {
      this.open = undefined;
      this.finish(open.cells, open.firstLine, open.lines[0]!);
    } else if (end !== "inQuote" || open.length > MAX_LINE_BYTES || open.lines.length > MAX_RECORD_LINES) {
      this.abandon(open);
    }
  }

  /** The quote was a stray one, so the lines that it swallowed are rows after all. */
  private abandon({ firstLine, lines }: OpenRecord): void {
    this.open = undefined;
    this.sink.refuse(new ParseError("a quoted cell is not closed", { line: firstLine, text: lines[0]! }));
    for (let i = 1; i < lines.length; i++) this.addLine(lines[i]!, firstLine + i);
  }

  private finish(cells: string[], line: number, text: string): void {
    this.sink.record(
      this.options.csv_trim_space ? cells.map((cell) => trimWhere(cell, isPlainSpaceAt)) : cells,
      line,
      text,
    );
  }

  /** Appends the line's cells. With `resumes`, the line carries on the last one. */
  private readCells(text: string, cells: string[], resumes: boolean): LineEnd {
    const { csv_delimiter: delimiter, csv_trim_space: trims } = this.options;
    const hasQuotes = delimiter !== '"' && text.includes('"');
    for (let at = 0, isResumed = resumes; cells.length < MAX_PAIRS; isResumed = false) {
      if (trims && !isResumed) while (at < text.length && isSpaceAt(text, at)) at++;
      let end: number;
      if (isResumed || (hasQuotes && text.charCodeAt(at) === QUOTE)) {
        const start = isResumed ? at : at + 1;
        const close = closingQuote(text, start);
        const piece = text.slice(start, close).replaceAll('""', '"');
        cells.push(isResumed ? `${cells.pop()!}\n${piece}` : piece);
        if (close === text.length) return "inQuote";
        end = close + 1;
        if (end < text.length && !text.startsWith(delimiter, end)) return this.strayQuote(text, cells.length);
      } else {
        end = text.indexOf(delimiter, at);
        if (end < 0) end = text.length;
        const cell = text.slice(at, end);
        cells.push(cell);
        if (hasQuotes && cell.includes('"')) return this.strayQuote(text, cells.length);
      }
      if (end === text.length) return "record";
      at = end + delimiter.length;
    }
    return new ParseError(`the row has more than ${MAX_PAIRS} cells`);
  }

  private strayQuote(text: string, column: number): ParseError {
    const { csv_delimiter: delimiter, csv_trim_space: trims } = this.options;
    const advice =
      delimiterAdvice(text.replaceAll(/"[^"]*"/g, ""), delimiter) ??
      (!trims && text.includes(`${delimiter} "`)
        ? "for spaces before a quote, set csv_trim_space = true"
        : "a cell with quotes must be quoted as a whole, with each inner quote doubled");
    return new ParseError(`there is a stray quote; ${advice}`, { column });
  }
}

/** The first quote that is not doubled, or the end of the text. */
function closingQuote(text: string, start: number): number {
  let at = text.indexOf('"', start);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at < 0 ? text.length : at;
}

function isPlainSpaceAt(text: string, at: number): boolean {
  return text.charCodeAt(at) === SPACE;
}
