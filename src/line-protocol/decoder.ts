import type { Metric } from "../metric/metric.js";
import { type Timestamp, timeRounder } from "../metric/timestamp.js";
import { ByteWriter } from "./byte-writer.js";
import { LineParser } from "./line-parser.js";
import { Flaw, HASH, isWhiteSpace, NEWLINE, QUOTE, SPACE } from "./syntax.js";
import { UNCLOSED_STRING } from "./value-scanner.js";

export const MAX_LINE_BYTES = 16 * 1024 * 1024;
const EXCERPT_BYTES = 65_536;

export interface DecoderOptions {
  /** The time for a line that has none. It is cut down to the unit. */
  readonly now: () => Timestamp;
  /** Nanoseconds in one unit of the timestamps: a power of 1000 up to a second, or whole seconds. */
  readonly unitNanos?: number;
  /** Accept what Telegraf's "upstream" parser accepts. */
  readonly upstream?: boolean;
}

export interface BadLine {
  readonly reason: string;
  /** Both count from 1; the column counts bytes. */
  readonly line: number;
  readonly column: number;
  /** The start of the line. */
  readonly text: string;
}

export interface DecoderSink {
  add(metric: Metric): void;
  badLine(problem: BadLine): void;
}

/** Turns a stream of line protocol, cut anywhere, into metrics. A bad line costs only itself. */
export class LineDecoder {
  private readonly parser: LineParser;
  private readonly pending = new ByteWriter(256);
  private line = 1;
  /** What must arrive before the pending bytes are worth another look. */
  private awaiting: "newline" | "quote" | "end of overlong line" = "newline";

  constructor({ now, unitNanos = 1, upstream = false }: DecoderOptions) {
    const truncate = timeRounder(BigInt(unitNanos), "down");
    this.parser = new LineParser(upstream, unitNanos, () => {
      const time = { ...now() };
      truncate(time);
      return time;
    });
  }

  /** The chunk is not kept, so the caller may reuse it. */
  write(chunk: Uint8Array, sink: DecoderSink): void {
    if (this.awaiting === "end of overlong line") {
      const newline = chunk.indexOf(NEWLINE);
      if (newline < 0) return;
      this.awaiting = "newline";
      return this.write(chunk.subarray(newline), sink);
    }
    const pending = this.pending;
    pending.append(chunk);
    if (this.awaiting === "quote" && chunk.includes(QUOTE)) this.awaiting = "newline";
    if (this.awaiting === "newline" && chunk.includes(NEWLINE)) this.parsePending(sink, false);
    if (pending.length <= MAX_LINE_BYTES) return;

    this.parsePending(sink, true);
    if (pending.length <= MAX_LINE_BYTES) return;
    this.report(sink, new Flaw(`the line is longer than ${MAX_LINE_BYTES} bytes`, 0), 0, pending.length);
    pending.length = 0;
    this.awaiting = "end of overlong line";
  }

  /** Parses a last line that has no newline. The decoder is then ready for another stream. */
  end(sink: DecoderSink): void {
    if (this.pending.length > 0) {
      this.pending.byte(NEWLINE);
      this.parsePending(sink, true);
    }
    this.line = 1;
    this.awaiting = "newline";
  }

  /** Parses all whole lines. Unless `closeStrings`, a string that is still open waits for more bytes. */
  private parsePending(sink: DecoderSink, closeStrings: boolean): void {
    const { parser, pending } = this;
    const { bytes, view } = pending;
    const limit = bytes.lastIndexOf(NEWLINE, pending.length - 1) + 1;
    this.awaiting = "newline";
    let lineStart = 0;
    let at = 0;
    while (at < limit) {
      const byte = bytes[at]!;
      if (byte <= SPACE && isWhiteSpace(byte)) {
        at++;
        if (byte !== NEWLINE) continue;
        this.line++;
      } else if (byte === HASH) {
        at = bytes.indexOf(NEWLINE, at);
      } else {
        parser.values.newlines = 0;
        const result = parser.parse(bytes, view, at, limit);
        if (!(result instanceof Flaw)) {
          at = parser.end;
          sink.add(result);
        } else if (result.reason === UNCLOSED_STRING && !closeStrings) {
          if (!pending.contents().includes(QUOTE, limit)) this.awaiting = "quote";
          break;
        } else {
          at = bytes.indexOf(NEWLINE, result.at) + 1;
          this.report(sink, result, lineStart, at - 1);
        }
        this.line += 1 + parser.values.newlines;
      }
      lineStart = at;
    }
    bytes.copyWithin(0, lineStart, pending.length);
    pending.length -= lineStart;
  }

  private report(sink: DecoderSink, { reason, at }: Flaw, start: number, end: number): void {
    const text = this.pending.bytes.toString("utf8", start, Math.min(end, start + EXCERPT_BYTES)).trimEnd();
    sink.badLine({ reason, line: this.line, column: at - start + 1, text });
  }
}
