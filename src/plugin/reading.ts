// How inputs run a parser: `readSource` for a file, a body or a program's output, `parseMessage` for one message.
import { ByteWriter } from "../line-protocol/byte-writer.js";
import type { Metric } from "../metric/metric.js";
import type { Logger } from "./context.js";
import type { InputContext, Parser, ParseStream } from "./contracts.js";
import { describeParseError, ParseError } from "./errors.js";
import type { ParserWithTraits, SinkWithTraits } from "./parser-traits.js";
import { decodeText, TextDecoding, type TextEncoding, UTF8, utf8Unless } from "./text-decoding.js";

/** The most that is read for a format that cannot be parsed piece by piece. */
export const MAX_DOCUMENT_BYTES = 256 * 1024 * 1024;
/** The parser gets this much at a time, so that other work runs in between. */
const PIECE_BYTES = 64 * 1024;
const BATCH_METRICS = 1000;
const MAX_WARNING_KINDS = 100;

export interface ParseOptions {
  /** What messages call the data: a path, a topic, or a URL without its credentials. */
  readonly source: string;
  readonly encoding?: TextEncoding | undefined;
  readonly contentType?: string | undefined;
  /** Changes each metric before it is handed on. */
  readonly decorate?: ((metric: Metric) => void) | undefined;
}

export interface ReadOptions extends ParseOptions {
  readonly signal?: AbortSignal | undefined;
  /** Takes each batch in place of `context.addAll`, for a source that calls `context.deliver`. */
  readonly handOn?: ((metrics: Metric[]) => void) | undefined;
}

export interface ReadTally {
  metrics: number;
  errors: number;
}

export interface ParsedMessage {
  readonly metrics: Metric[];
  readonly errors: ParseError[];
}

type ReadingContext = Pick<InputContext, "addAll" | "ready" | "refuse" | "log">;

/**
 * Parses a whole source into the pipeline, waiting whenever that is backed up. What does not parse is
 * refused and counted. Throws if the source fails, the signal aborts or the parser has a `TemporaryError`.
 */
export async function readSource(
  context: ReadingContext,
  parser: Parser,
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  options: ReadOptions,
): Promise<ReadTally> {
  const reader = new SourceReader(context, parser, options);
  try {
    for await (const chunk of chunks) await reader.write(chunk);
    await reader.end();
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    reader.refuse(error);
  }
  return reader.tally;
}

/** Decodes and parses one source, chunk by chunk. A `ParseError` from a method means that the rest is lost. */
class SourceReader {
  readonly tally: ReadTally = { metrics: 0, errors: 0 };
  private readonly context: ReadingContext;
  private readonly options: ReadOptions;
  private readonly collector: Collector;
  private readonly decoding: TextDecoding | undefined;
  private readonly stream: ParseStream;

  constructor(context: ReadingContext, parser: Parser, options: ReadOptions) {
    const collector = new Collector(context.log, options, (error) => this.refuse(error));
    collector.handOn = () => this.handOn(collector.take());
    this.context = context;
    this.options = options;
    this.collector = collector;
    this.stream = parser.stream?.(collector) ?? bufferedStream(parser, collector);
    this.decoding = takesBytes(parser, options)
      ? undefined
      : new TextDecoding(encodingFor(parser, options), (problem) => collector.warn(problem));
  }

  /** The chunk may be reused once this resolves. */
  async write(chunk: Buffer): Promise<void> {
    await this.feed(this.decoding?.write(chunk) ?? chunk);
  }

  async end(): Promise<void> {
    if (this.decoding !== undefined) await this.feed(this.decoding.end());
    await this.step(() => this.stream.end());
  }

  refuse(error: ParseError): void {
    this.tally.errors++;
    this.context.refuse(error, this.options.source);
  }

  private async feed(bytes: Buffer): Promise<void> {
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
      await this.step(() => this.stream.write(bytes.subarray(at, at + PIECE_BYTES)));
    }
  }

  private async step(parse: () => void | Promise<void>): Promise<void> {
    try {
      await parse();
    } finally {
      await this.handOn(this.collector.take());
    }
  }

  private async handOn(metrics: Metric[]): Promise<void> {
    const { context, options } = this;
    const count = metrics.length;
    let at = 0;
    do {
      options.signal?.throwIfAborted();
      const batch = count <= BATCH_METRICS ? metrics : metrics.slice(at, at + BATCH_METRICS);
      this.tally.metrics += batch.length;
      if (options.handOn === undefined) context.addAll(batch);
      else if (count > 0) options.handOn(batch);
      await context.ready();
    } while ((at += BATCH_METRICS) < count);
  }
}

function takesBytes(parser: ParserWithTraits, { contentType }: ParseOptions): boolean {
  return parser.isBinary === true || parser.isBinaryAs?.(contentType) === true;
}

function encodingFor(parser: ParserWithTraits, { encoding = UTF8 }: ParseOptions): TextEncoding {
  if (encoding !== UTF8 || parser.declaresEncoding === undefined) return encoding;
  return utf8Unless((start) => parser.declaresEncoding!(start));
}

function bufferedStream(parser: Parser, collector: Collector): ParseStream {
  const document = new ByteWriter();
  return {
    write(chunk) {
      if (document.length + chunk.length > MAX_DOCUMENT_BYTES) {
        throw new ParseError(`the data is longer than ${MAX_DOCUMENT_BYTES} bytes, the limit for this format`);
      }
      document.append(chunk);
    },
    async end() {
      try {
        await parser.parse(document.contents(), collector);
      } catch (error) {
        collector.take();
        throw error;
      }
    },
  };
}

/**
 * Parses one message, at once if the parser is synchronous. The caller hands the metrics on and refuses
 * the errors. Throws, or rejects with, only what is no `ParseError`, such as a `TemporaryError`.
 */
export function parseMessage(
  context: Pick<InputContext, "log">,
  parser: Parser,
  data: Buffer,
  options: ParseOptions,
): ParsedMessage | Promise<ParsedMessage> {
  const errors: ParseError[] = [];
  const collector = new Collector(context.log, options, (error) => errors.push(error));
  try {
    const bytes = takesBytes(parser, options)
      ? data
      : decodeText(data, encodingFor(parser, options), (problem) => collector.warn(problem));
    const pending = parser.parse(bytes, collector);
    if (pending === undefined) return { metrics: collector.take(), errors };
    return pending.then(
      () => ({ metrics: collector.take(), errors }),
      (error: unknown) => lostMessage(errors, error),
    );
  } catch (error) {
    return lostMessage(errors, error);
  }
}

/** Refuses the errors of a message. If nothing of it parsed, the first one carries the whole payload. */
export function refuseErrors(
  context: Pick<InputContext, "refuse">,
  { metrics, errors }: ParsedMessage,
  source: string,
  payload: Uint8Array,
): void {
  errors.forEach((error, i) => context.refuse(error, source, i === 0 && metrics.length === 0 ? payload : undefined));
}

function lostMessage(errors: ParseError[], error: unknown): ParsedMessage {
  if (!(error instanceof ParseError)) throw error;
  return { metrics: [], errors: [...errors, error] };
}

const warnedKinds = new WeakMap<Logger, Set<string>>();

class Collector implements SinkWithTraits {
  handOn?: () => Promise<void>;
  readonly contentType: string | undefined;
  readonly error: (error: ParseError) => void;
  private readonly log: Logger;
  private readonly options: ParseOptions;
  private metrics: Metric[] = [];

  constructor(log: Logger, options: ParseOptions, error: (error: ParseError) => void) {
    this.contentType = options.contentType;
    this.error = error;
    this.log = log;
    this.options = options;
  }

  add(metric: Metric): void {
    this.metrics.push(metric);
  }

  /** Warnings that differ only in their numbers are of one kind, and a plugin gives each kind once. */
  warn(problem: ParseError): void {
    let kinds = warnedKinds.get(this.log);
    if (kinds === undefined) warnedKinds.set(this.log, (kinds = new Set()));
    const kind = problem.message.replace(/0x[\da-f]+( at offset \d+)?|-?\d[\d.,]*/g, "0");
    if (kinds.has(kind) || kinds.size >= MAX_WARNING_KINDS) return;
    kinds.add(kind);
    this.log.warnOnce(kind, describeParseError(problem, this.options.source));
  }

  /** Decorates only now, because a parser may still change a metric that it has added. */
  take(): Metric[] {
    const { metrics } = this;
    const { decorate } = this.options;
    this.metrics = [];
    if (decorate !== undefined) for (const metric of metrics) decorate(metric);
    return metrics;
  }
}
