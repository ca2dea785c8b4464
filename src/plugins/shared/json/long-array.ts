import { JsonArrayStream, type JsonDocument, JsonSyntaxError } from "../../../languages/json/index.js";
import { NEWLINE } from "../../../line-protocol/syntax.js";
import type { Metric } from "../../../metric/metric.js";
import type { ParseStream } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import type { SinkWithTraits } from "../../../plugin/parser-traits.js";
import { PackedMetrics } from "./packed-metrics.js";
import { firstNonBlank } from "./sniffer.js";

const NO_BYTES = Buffer.alloc(0);
const MAX_ELEMENTS = 5_000_000;

export const LONG_ARRAY_NOTES =
  "a long array is read as it arrives: each element counts its values alone, and there can be 5,000,000 elements.";

/** Reads the element that is the root of the document. Throws a `ParseError` to refuse the whole array. */
export type ElementReader = (element: JsonDocument, add: (metric: Metric) => void) => void;

/**
 * Reads an array as it arrives, and holds its metrics back until all of it has proved good.
 * If it turns out to be the first of JSON Lines, the rest goes to `openLines`. Throws `JsonSyntaxError`s too.
 */
export class LongArray implements ParseStream {
  private readonly read: ElementReader;
  private readonly sink: SinkWithTraits;
  private readonly openLines: () => ParseStream;
  private readonly array = new JsonArrayStream((element) => this.take(element));
  private readonly metrics = new PackedMetrics();
  private readonly add = (metric: Metric): void => this.metrics.add(metric);
  private count = 0;
  private firstLine = 0;
  private failure: ParseError | undefined;
  /** Where the next byte stands, once the array has ended. */
  private place: { line: number; column: number } | undefined;
  private lines: ParseStream | undefined;

  constructor(read: ElementReader, sink: SinkWithTraits, openLines: () => ParseStream) {
    this.read = read;
    this.sink = sink;
    this.openLines = openLines;
  }

  get isFollowedByLines(): boolean {
    return this.lines !== undefined;
  }

  write(chunk: Buffer, isLast = false): void | Promise<void> {
    if (this.lines !== undefined) return this.lines.write(chunk);
    if (this.firstLine === 0) this.firstLine = 1 + newlineCount(chunk.subarray(0, firstNonBlank(chunk)));
    const rest = this.place === undefined ? this.array.write(chunk, isLast) : chunk;
    return rest === undefined ? undefined : this.readRest(rest);
  }

  async end(): Promise<void> {
    await this.write(NO_BYTES, true);
    if (this.lines !== undefined) return this.lines.end();
    if (this.failure !== undefined) throw this.failure;
    return this.release();
  }

  private take(element: JsonDocument): void {
    if (this.failure !== undefined) return;
    try {
      if (++this.count > MAX_ELEMENTS)
        throw new ParseError(`the array has more than ${MAX_ELEMENTS} elements; JSON Lines has no such limit`);
      this.read(element, this.add);
    } catch (error) {
      if (!(error instanceof ParseError)) throw error;
      this.failure = error;
    }
  }

  private async readRest(rest: Buffer): Promise<void> {
    const blank = rest.subarray(0, firstNonBlank(rest));
    const { line, column } = this.place ?? this.array;
    const lineStart = blank.lastIndexOf(NEWLINE) + 1;
    const place = { line: line + newlineCount(blank), column: (lineStart > 0 ? 1 : column) + blank.length - lineStart };
    this.place = place;
    if (blank.length === rest.length) return;
    if (this.array.line > this.firstLine || place.line === this.firstLine)
      throw new JsonSyntaxError("expected nothing after the array", NO_BYTES, 0, 0, place.line, place.column);
    if (this.failure === undefined) await this.release();
    else this.sink.error(new ParseError(this.failure.message, { line: this.firstLine }));
    this.lines = this.openLines();
    // Blanks stand in for what was read, so that later places come out right.
    await this.lines.write(Buffer.from("\n".repeat(place.line - 1) + " ".repeat(place.column - 1)));
    await this.lines.write(rest.subarray(blank.length));
  }

  private async release(): Promise<void> {
    const { metrics, sink } = this;
    for (let some = metrics.takeSome(); some !== undefined; some = metrics.takeSome()) {
      for (const metric of some) sink.add(metric);
      await sink.handOn?.();
    }
  }
}

function newlineCount(bytes: Buffer): number {
  return bytes.reduce((count, byte) => count + Number(byte === NEWLINE), 0);
}
