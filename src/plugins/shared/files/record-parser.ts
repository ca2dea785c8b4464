// Parses a file one record at a time, so that no record's fate depends on the next.
import type { Metric } from "../../../metric/metric.js";
import type { InputContext, Parser, ParseSink, ParseStream } from "../../../plugin/contracts.js";
import { describeParseError, ParseError } from "../../../plugin/errors.js";

const LINE_END = Buffer.from("\n");
const PROBE = Buffer.from("?\n");
const MAX_WARNING_KINDS = 100;
const MAX_HEADER_LINES = 100;
const EXCERPT_BYTES = 65_536;

/** What all the files of one input share. */
export interface RecordFormat {
  readonly context: InputContext;
  readonly parser: Parser;
  /** Whether the first lines of a file can say how to read the rest, as a CSV header does. */
  readonly hasHeader: boolean;
  warn(problem: ParseError, source: string): void;
}

export async function recordFormat(context: InputContext, parser: Parser): Promise<RecordFormat> {
  const kinds = new Set<string>();
  return {
    context,
    parser,
    hasHeader: await absorbsFirstLine(parser),
    warn(problem, source) {
      const kind = problem.message.replace(/0x[\da-f]+|\d+/g, "");
      if (kinds.size < MAX_WARNING_KINDS) kinds.add(kind);
      if (kinds.has(kind)) context.log.warnOnce(kind, describeParseError(problem, source));
    },
  };
}

/** A plugin is not told its format's name, but one that expects a header takes any first line without a word. */
async function absorbsFirstLine(parser: Parser): Promise<boolean> {
  let isSilent = true;
  const hear = (): void => void (isSilent = false);
  const stream = parser.stream?.({ add: hear, error: hear, warn() {} });
  try {
    await stream?.write(PROBE);
    await stream?.end();
  } catch {
    return false;
  }
  return isSilent && stream !== undefined;
}

export class RecordParser implements ParseSink {
  errorCount = 0;
  /** While set, records are read only for what they say about later ones. */
  isMuted = false;
  /** The records before the first result. */
  readonly header: Buffer[] = [];
  /** Whether any record has given a metric or an error yet. */
  hasResult = false;
  private readonly format: RecordFormat;
  private readonly source: string;
  private readonly stream: ParseStream | undefined;
  private metrics: Metric[] = [];
  private record: Buffer = LINE_END;
  private line: number | undefined;

  constructor(format: RecordFormat, source: string) {
    this.format = format;
    this.source = source;
    this.stream = format.hasHeader ? format.parser.stream?.(this) : undefined;
  }

  get count(): number {
    return this.metrics.length;
  }

  /** Throws, or rejects with, only what is no `ParseError`. */
  parse(record: Buffer, line: number | undefined): void | Promise<void> {
    this.record = record;
    this.line = line;
    try {
      const pending =
        this.stream === undefined ? this.format.parser.parse(record, this) : this.parseInStream(this.stream, record);
      return pending?.catch((error: unknown) => this.fail(error));
    } catch (error) {
      this.fail(error);
    }
  }

  /** The metrics so far, with this tag unless its key is empty. */
  take(tagKey: string, tagValue: string): Metric[] {
    const { metrics } = this;
    this.metrics = [];
    if (tagKey !== "") for (const metric of metrics) metric.setTag(tagKey, tagValue);
    return metrics;
  }

  add(metric: Metric): void {
    this.hasResult = true;
    if (!this.isMuted) this.metrics.push(metric);
  }

  error(error: ParseError): void {
    if (this.record.length === 0) return;
    this.hasResult = true;
    const text = this.record.toString("utf8", 0, EXCERPT_BYTES);
    this.refuse(this.placed(new ParseError(error.message, { ...error.place, text })));
  }

  warn(problem: ParseError): void {
    if (!this.isMuted) this.format.warn(this.placed(problem), this.source);
  }

  refuse(error: ParseError): void {
    if (this.isMuted) return;
    this.errorCount++;
    this.format.context.refuse(error, this.source);
  }

  /** The stream is ended after each record, so that an open quote cannot swallow the next ones. */
  private parseInStream(stream: ParseStream, record: Buffer): void | Promise<void> {
    const pending = stream.write(Buffer.concat([record, LINE_END]));
    if (pending !== undefined) return pending.then(() => stream.end());
    const ending = stream.end();
    if (!this.hasResult && this.header.length < MAX_HEADER_LINES) this.header.push(Buffer.from(record));
    return ending;
  }

  private fail(error: unknown): void {
    if (!(error instanceof ParseError)) throw error;
    this.error(error);
  }

  /** The parser counts only the lines that it was given. */
  private placed({ message, place }: ParseError): ParseError {
    const unplaced = place.text === undefined ? {} : { text: place.text };
    return new ParseError(message, this.line === undefined ? unplaced : { ...place, line: this.line });
  }
}
