import type { Duration } from "../languages/duration.js";
import type { ByteWriter } from "../line-protocol/byte-writer.js";
import type { Metric } from "../metric/metric.js";
import type { Timestamp } from "../metric/timestamp.js";
import type { Lifecycle, PluginContext } from "./context.js";
import type { ParseError } from "./errors.js";

/**
 * What became of a message. `delivered`: every metric from it was written, filtered out, aggregated
 * or synced to disk. `rejected`: a script or an output refused one for good. `undelivered`: an outage
 * or a shutdown lost one, so the source should offer the message again.
 */
export type Outcome = "delivered" | "rejected" | "undelivered";

/** A metric that is handed to any of these methods belongs to the pipeline from then on. */
export interface InputContext extends PluginContext {
  readonly interval: Duration;
  /** If the input has a cron `schedule`: its first moment after the given one, in epoch milliseconds. */
  readonly schedule: ((millis: number) => number) | undefined;
  /** Whether the agent will stop after one gather (`--once` and `--test`). */
  readonly isOneShot: boolean;
  add(metric: Metric): void;
  addAll(metrics: Metric[]): void;
  /** For a source that can acknowledge. Never rejects. */
  deliver(metrics: Metric[]): Promise<Outcome>;
  /**
   * For a listener about to answer "stored": true once disk buffers, if any, have synced the metrics.
   * `onSettled` is called when `deliver` would have resolved.
   */
  accept(metrics: Metric[], onSettled?: () => void): Promise<boolean>;
  /** Whether an output's buffer is full and sources that can wait should do so. */
  readonly isBackedUp: boolean;
  /** Await it between chunks. It waits while the pipeline is backed up, and lets other work run. */
  ready(): Promise<void>;
  /** Asks the outputs to write now. For a source that has reached its limit of undelivered messages. */
  requestFlush(): void;
  /** Logs and counts a failure that the input survives. It fails a `--once` run. */
  error(error: unknown): void;
  /** Like `error`, for input that did not parse. `payload` is the whole message if all of it was refused. */
  refuse(error: ParseError, source: string, payload?: Uint8Array): void;
}

export interface Input extends Lifecycle {
  /** Called at each `moment` of its schedule, never twice at once. The signal aborts if it hangs or the agent stops. */
  gather?(signal: AbortSignal, moment: Timestamp): void | Promise<void>;
  /** How long the plugin's own time-outs let a gather stay silent. It counts as hung only after that. */
  readonly patienceMillis?: number;
  /** Follows `stop` once the outputs have drained: the moment to send last acknowledgements and disconnect. */
  close?(): void | Promise<void>;
}

export type Emit = (metric: Metric) => void;

export interface ProcessorContext extends PluginContext {
  /** Sends on metrics that stem from no one call of `process`: from a timer, a child process or `stop`. */
  emit(metrics: Metric[]): void;
  /**
   * Call it inside `process` to finish that metric later; its source waits meanwhile. Call the result
   * exactly once, with an error to reject the metric. Too many unfinished metrics pause the inputs.
   */
  defer(): (result: Metric[] | Error) => void;
  /** Await it between calls of `emit`. It waits while the pipeline is backed up, and lets other work run. */
  ready(): Promise<void>;
}

export interface Processor extends Lifecycle {
  /**
   * Owns the metric: changes it, and emits any number of metrics before returning. An emitted metric
   * belongs to the next stage, so keep or emit again only a copy. Throwing rejects the metric.
   */
  process(metric: Metric, emit: Emit): void;
}

export interface AggregatorContext extends PluginContext {
  readonly period: Duration;
  /** With `window = "event"`, each series gets an aggregator of its own, and `push` is given the window's end. */
  readonly usesEventTime: boolean;
}

export interface Aggregator extends Lifecycle {
  /** The metric is shared with the outputs: change or emit only a copy. Throwing leaves it out. */
  add(metric: Metric): void;
  /** Ends the period: emits its results, normally stamped `time`, and clears what does not carry over. */
  push(emit: Emit, time: Timestamp): void;
  /** A fresh aggregator for one series' event windows, where calling `create` again would be slow. */
  fork?(): Aggregator;
}

export interface Rejection {
  /** The metric's position in the batch. */
  readonly index: number;
  readonly reason: string;
}

/** Every metric that is not named here was accepted. */
export interface WriteResult {
  /** Refused for good. */
  readonly rejected?: readonly Rejection[];
  /** Refused for good by a server that says how many, but not which. */
  readonly rejectedUnnamed?: { readonly count: number; readonly reason: string };
  readonly retry?: {
    readonly indexes: readonly number[];
    readonly cause: unknown;
    /** The least time to wait, if the server named one. */
    readonly afterMillis?: number;
    /** Only these metrics' destination, such as one bucket, is failing: later batches are still tried. */
    readonly isolated?: boolean;
  };
}

export interface OutputContext extends PluginContext {
  readonly flushInterval: Duration;
}

export interface Output extends Lifecycle {
  /** For an output that takes only some metrics: the others are filtered out, and take no room in its buffer. */
  accepts?(metric: Metric): boolean;
  /**
   * Never called twice at once. The metrics are shared with other outputs: change only a copy.
   * Throwing keeps the whole batch for a retry. The signal aborts when a shutdown runs out of time.
   */
  write(metrics: readonly Metric[], signal: AbortSignal): WriteResult | void | Promise<WriteResult | void>;
}

export interface ParseSink {
  add(metric: Metric): void;
  /** A bad line or record. Parsing goes on. */
  error(error: ParseError): void;
  /** The input gave a result, but probably not the one that was meant. Repeats are held back by the caller. */
  warn(problem: ParseError): void;
  /** The media type that came with the data, if any. */
  readonly contentType?: string | undefined;
}

/** One file or connection. Chunks are cut anywhere, and may be reused once `write` is done. */
export interface ParseStream {
  write(chunk: Buffer): void | Promise<void>;
  end(): void | Promise<void>;
}

/** Text formats get UTF-8 without a byte-order mark. A metric with no time of its own gets the clock's. */
export interface Parser {
  /** The bytes must reach the parser untouched by text decoding. */
  readonly isBinary?: boolean;
  /** Parses one whole message. Throws a `ParseError` if all of it is lost, or a `TemporaryError`. */
  parse(data: Buffer, sink: ParseSink): void | Promise<void>;
  /** For formats that can be read piece by piece. Each stream has its own state, such as a CSV header. */
  stream?(sink: ParseSink): ParseStream;
}

export interface Serializer {
  /** Appends one metric as a message of its own. Throwing rejects the metric for good. */
  serialize(metric: Metric, out: ByteWriter): void | Promise<void>;
  /** For formats whose batch is not just its metrics one after another. Gives those it left out. */
  serializeBatch?(metrics: readonly Metric[], out: ByteWriter): Rejection[] | Promise<Rejection[]>;
}

export interface SecretStore extends Lifecycle {
  /** Called whenever the secret is needed, so a store that is slow to ask keeps its own cache. */
  get(key: string): string | Promise<string>;
  list?(): string[] | Promise<string[]>;
  set?(key: string, value: string): void | Promise<void>;
  /** Called at a reload: what the store has cached should be read again when it is next needed. */
  expire?(): void;
}
