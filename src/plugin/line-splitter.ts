import { ByteWriter } from "../line-protocol/byte-writer.js";
import { MAX_LINE_BYTES } from "../line-protocol/decoder.js";
import { NEWLINE, RETURN } from "../line-protocol/syntax.js";
import type { Parser, ParseSink, ParseStream } from "./contracts.js";
import { ParseError } from "./errors.js";

/** Handles `bytes[start..end)`, a line without its LF or CRLF. Throwing a `ParseError` costs only that line. */
export type LineHandler = (bytes: Buffer, start: number, end: number, lineNumber: number) => void;

const EXCERPT_BYTES = 65_536;

/** Cuts a stream into lines, blank ones included, and reports bad and overlong ones with their number. */
export class LineSplitter implements ParseStream {
  private readonly sink: ParseSink;
  private readonly handle: LineHandler;
  private partial: ByteWriter | undefined;
  private isOverlong = false;
  private lineNumber = 0;

  constructor(sink: ParseSink, handle: LineHandler) {
    this.sink = sink;
    this.handle = handle;
  }

  write(chunk: Buffer): void {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; start = end + 1, end = chunk.indexOf(NEWLINE, start)) {
      if (start === 0 && this.hasPartial) {
        this.keep(chunk.subarray(0, end));
        this.end();
      } else {
        this.finishLine(chunk, start, end);
      }
    }
    if (start < chunk.length) this.keep(chunk.subarray(start));
  }

  end(): void {
    if (!this.hasPartial) return;
    const partial = this.partial!;
    this.finishLine(partial.bytes, 0, partial.length);
    partial.length = 0;
    this.isOverlong = false;
  }

  private get hasPartial(): boolean {
    return this.isOverlong || (this.partial !== undefined && this.partial.length > 0);
  }

  private keep(piece: Buffer): void {
    this.partial ??= new ByteWriter(256);
    this.isOverlong ||= this.partial.length + piece.length > MAX_LINE_BYTES;
    if (!this.isOverlong) this.partial.append(piece);
  }

  private finishLine(bytes: Buffer, start: number, newline: number): void {
    const line = ++this.lineNumber;
    const end = newline > start && bytes[newline - 1] === RETURN ? newline - 1 : newline;
    try {
      if (this.isOverlong || end - start > MAX_LINE_BYTES)
        throw new ParseError(`the line is longer than ${MAX_LINE_BYTES} bytes`);
      this.handle(bytes, start, end, line);
    } catch (error) {
      if (!(error instanceof ParseError)) throw error;
      const text = bytes.toString("utf8", start, Math.min(end, start + EXCERPT_BYTES));
      this.sink.error(new ParseError(error.message, { line, text, ...error.place }));
    }
  }
}

/** The parser of a format with one record a line. `open` is called once for each message or stream. */
export function lineParser(open: (sink: ParseSink) => LineHandler): Parser {
  const stream = (sink: ParseSink): LineSplitter => new LineSplitter(sink, open(sink));
  return {
    stream,
    parse(data, sink) {
      const lines = stream(sink);
      lines.write(data);
      lines.end();
    },
  };
}
