// What the parsers of JSON share: they take one document or JSON Lines, and report failures alike.
import { GjsonLimitError } from "../../../languages/gjson/index.js";
import { JsonDocument, JsonSyntaxError, MAX_JSON_BYTES } from "../../../languages/json/index.js";
import { ByteWriter } from "../../../line-protocol/byte-writer.js";
import { NEWLINE, SPACE } from "../../../line-protocol/syntax.js";
import type { Metric } from "../../../metric/metric.js";
import type { Parser, ParseSink, ParseStream } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import { LineSplitter } from "../../../plugin/line-splitter.js";
import { type Framing, FramingSniffer, isBlank } from "./sniffer.js";

const OPEN_ARRAY = 0x5b;
const LONG_DOCUMENT_BYTES = 256 * 1024;
/** Room for a long document. Pages that stay empty cost nothing, while each doubling copies it. */
const RESERVED_BYTES = 32 * 1024 * 1024;

export type Warn = (message: string) => void;

export interface JsonFormat {
  /** Throws a `ParseError` to refuse the whole document. */
  readonly read: (document: JsonDocument, warn: Warn) => readonly Metric[];
  /** Gets the text of a whole document that is not JSON, and may make something of it. */
  readonly salvage?: (bytes: Buffer, warn: Warn) => JsonDocument | undefined;
  /** Takes the place of `read` for a long document that is an array. It gets one element at a time. */
  readonly readElements?: (elements: Iterable<JsonDocument>, warn: Warn) => Promise<readonly Metric[]>;
  readonly allowsBlank?: boolean;
}

export const JSON_NOTES =
  "The input is one JSON document or JSON Lines. A document can have 256 MiB, 1,000 levels and 10,000,000 keys and values, and fails whole. " +
  "JSON Lines streams: each line, of up to 16 MiB, is a document of its own, and a bad one costs only itself.";

export const JSON_LINES_DIFFERENCE = "JSON Lines is read. Telegraf takes one document only.";

export function jsonParser(format: JsonFormat): Parser {
  return {
    stream: (sink) => new JsonStream(format, sink),
    parse(data, sink) {
      const newline = data.indexOf(NEWLINE);
      const isOneLine = newline < 0 || newline === data.length - 1;
      if (isOneLine || new FramingSniffer().examine(data, true) === "document") return readDocument(format, data, sink);
      const lines = lineReader(format, sink);
      lines.write(data);
      lines.end();
    },
  };
}

export function readDocument(format: JsonFormat, bytes: Buffer, sink: ParseSink): void | Promise<void> {
  const { read, readElements, salvage, allowsBlank } = format;
  if (allowsBlank === true && isBlank(bytes, 0, bytes.length)) return;
  const warn: Warn = (message) => sink.warn(new ParseError(message));
  if (
    readElements !== undefined &&
    bytes.length > LONG_DOCUMENT_BYTES &&
    bytes.find((byte) => byte > SPACE) === OPEN_ARRAY
  ) {
    return readElements(JsonDocument.elementsOf(bytes), warn).then(
      (metrics) => metrics.forEach((metric) => sink.add(metric)),
      (error: unknown) => Promise.reject(asParseError(error, 1)),
    );
  }
  let document: JsonDocument | undefined;
  try {
    document = JsonDocument.of(bytes);
  } catch (error) {
    document = salvage?.(bytes, warn);
    if (document === undefined) throw asParseError(error, 1);
  }
  try {
    for (const metric of read(document, warn)) sink.add(metric);
  } catch (error) {
    throw asParseError(error, 1);
  }
}

function lineReader({ read }: JsonFormat, sink: ParseSink): LineSplitter {
  const document = new JsonDocument();
  let line = 0;
  const warn: Warn = (message) => sink.warn(new ParseError(message, { line }));
  return new LineSplitter(sink, (bytes, start, end, lineNumber) => {
    if (isBlank(bytes, start, end)) return;
    line = lineNumber;
    try {
      for (const metric of read(document.load(bytes, start, end), warn)) sink.add(metric);
    } catch (error) {
      throw asParseError(error, line);
    }
  });
}

function asParseError(error: unknown, firstLine: number): unknown {
  if (error instanceof GjsonLimitError) return new ParseError(error.message);
  if (!(error instanceof JsonSyntaxError)) return error;
  return new ParseError(`invalid JSON: ${error.reason}`, { line: firstLine + error.line - 1, column: error.column });
}

/** Holds the input until it turns out to be lines, or ends. */
class JsonStream implements ParseStream {
  private readonly format: JsonFormat;
  private readonly sink: ParseSink;
  private readonly sniffer = new FramingSniffer();
  private held = new ByteWriter(256);
  private framing: Framing | undefined;
  private lines: LineSplitter | undefined;

  constructor(format: JsonFormat, sink: ParseSink) {
    this.format = format;
    this.sink = sink;
  }

  write(chunk: Buffer): void {
    if (this.lines !== undefined) return this.lines.write(chunk);
    if (this.held.length + chunk.length > MAX_JSON_BYTES)
      throw new ParseError(`the document is larger than ${MAX_JSON_BYTES} bytes; JSON Lines has no such limit`);
    if (this.held.length > LONG_DOCUMENT_BYTES) this.held.reserve(RESERVED_BYTES - this.held.length);
    this.held.append(chunk);
    this.decide(false);
  }

  end(): void | Promise<void> {
    if (this.lines === undefined) this.decide(true);
    return this.lines === undefined ? readDocument(this.format, this.held.contents(), this.sink) : this.lines.end();
  }

  private decide(isComplete: boolean): void {
    const bytes = this.held.contents();
    this.framing ??= this.sniffer.examine(bytes, isComplete);
    if (this.framing !== "lines") return;
    this.held = new ByteWriter(16);
    this.lines = lineReader(this.format, this.sink);
    this.lines.write(bytes);
  }
}
