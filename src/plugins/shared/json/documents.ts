// What the parsers of JSON share: they take one document or JSON Lines, and report failures alike.
import { setImmediate } from "node:timers/promises";
import { GjsonLimitError } from "../../../languages/gjson/index.js";
import { JsonDocument, JsonSyntaxError, MAX_JSON_BYTES } from "../../../languages/json/index.js";
import { ByteWriter } from "../../../line-protocol/byte-writer.js";
import { NEWLINE } from "../../../line-protocol/syntax.js";
import type { Metric } from "../../../metric/metric.js";
import type { Parser, ParseSink, ParseStream } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import { LineSplitter } from "../../../plugin/line-splitter.js";
import { type ElementReader, LongArray } from "./long-array.js";
import { firstNonBlank, type Framing, FramingSniffer, isBlank } from "./sniffer.js";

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
  readonly openArray?: (warn: Warn) => ElementReader;
  readonly allowsBlank?: boolean;
}

export const JSON_NOTES =
  "The input is one JSON document or JSON Lines. A document can have 256 MiB, 1,000 levels and 10,000,000 keys and values, and fails whole; other inputs wait while it is parsed. " +
  "JSON Lines streams: each line, of up to 16 MiB, is a document of its own, and a bad one costs only itself.";

export const JSON_LINES_DIFFERENCE = "JSON Lines is read. Telegraf takes one document only.";

export function jsonParser(format: JsonFormat): Parser {
  return {
    stream: (sink) => new JsonStream(format, sink),
    parse(data, sink) {
      if (isLongArray(format, data)) return readInPieces(new JsonStream(format, sink), data);
      const newline = data.indexOf(NEWLINE);
      const isOneLine = newline < 0 || newline === data.length - 1;
      if (isOneLine || new FramingSniffer().examine(data, true) === "document") return readDocument(format, data, sink);
      const lines = lineReader(format, sink);
      lines.write(data);
      lines.end();
    },
  };
}

function isLongArray({ openArray }: JsonFormat, start: Buffer): boolean {
  return openArray !== undefined && start.length > LONG_DOCUMENT_BYTES && start[firstNonBlank(start)] === OPEN_ARRAY;
}

async function readInPieces(stream: ParseStream, data: Buffer): Promise<void> {
  for (let at = 0; at < data.length; at += LONG_DOCUMENT_BYTES) {
    await stream.write(data.subarray(at, at + LONG_DOCUMENT_BYTES));
    await setImmediate();
  }
  await stream.end();
}

export function readDocument({ read, salvage, allowsBlank }: JsonFormat, bytes: Buffer, sink: ParseSink): void {
  if (allowsBlank === true && isBlank(bytes, 0, bytes.length)) return;
  const warn: Warn = (message) => sink.warn(new ParseError(message));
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

/** Holds the input until it turns out to be lines or a long array, or ends. */
class JsonStream implements ParseStream {
  private readonly format: JsonFormat;
  private readonly sink: ParseSink;
  private readonly sniffer = new FramingSniffer();
  private held = new ByteWriter(256);
  private size = 0;
  private framing: Framing | undefined;
  private mayBeArray = true;
  private lines: LineSplitter | undefined;
  private array: LongArray | undefined;

  constructor(format: JsonFormat, sink: ParseSink) {
    this.format = format;
    this.sink = sink;
  }

  write(chunk: Buffer): void | Promise<void> {
    if (this.array?.isFollowedByLines === true) return this.array.write(chunk);
    if (this.lines !== undefined) return this.lines.write(chunk);
    if ((this.size += chunk.length) > MAX_JSON_BYTES)
      throw new ParseError(`the document is larger than ${MAX_JSON_BYTES} bytes; JSON Lines has no such limit`);
    if (this.array !== undefined) return explained(() => this.array!.write(chunk));
    if (this.held.length > LONG_DOCUMENT_BYTES) this.held.reserve(RESERVED_BYTES - this.held.length);
    this.held.append(chunk);
    this.lookForLines(false);
    return this.mayBeArray && this.held.length > LONG_DOCUMENT_BYTES ? this.lookForArray() : undefined;
  }

  end(): void | Promise<void> {
    if (this.array !== undefined) return explained(() => this.array!.end());
    if (this.lines === undefined) this.lookForLines(true);
    return this.lines === undefined ? readDocument(this.format, this.held.contents(), this.sink) : this.lines.end();
  }

  private lookForLines(isComplete: boolean): void {
    this.framing ??= this.sniffer.examine(this.held.contents(), isComplete);
    if (this.framing !== "lines") return;
    this.lines = lineReader(this.format, this.sink);
    this.lines.write(this.takeHeld());
  }

  private lookForArray(): void | Promise<void> {
    const { format, sink } = this;
    this.mayBeArray = false;
    if (!isLongArray(format, this.held.contents())) return;
    const read = format.openArray!((message) => sink.warn(new ParseError(message)));
    this.array = new LongArray(read, sink, () => lineReader(format, sink));
    return explained(() => this.array!.write(this.takeHeld()));
  }

  private takeHeld(): Buffer {
    const bytes = this.held.contents();
    this.held = new ByteWriter(16);
    return bytes;
  }
}

async function explained(step: () => void | Promise<void>): Promise<void> {
  try {
    await step();
  } catch (error) {
    throw asParseError(error, 1);
  }
}
