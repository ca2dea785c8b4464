import { Readable } from "node:stream";
import { createDatabase, ping, type Pong } from "./admin.js";
import { Endpoint } from "./endpoint.js";
import { Emitter, type EventName, type Events } from "./events.js";
import { createMeasurement, type Measurement, type MeasurementSchema } from "./measurement.js";
import { checkClientOptions, type ClientOptions, type WriteOptions } from "./options.js";
import { type Point, PooledPoint } from "./points/point.js";
import { PointPool, type Pool } from "./points/pool.js";
import { isText, type RawLine, RawLineReader, splitRawLines } from "./points/raw-lines.js";
import type { QueryOptions, Row } from "./queries/query-types.js";
import { runQuery } from "./queries/query.js";
import { createDestination, settingsFor } from "./writing/destination.js";
import type { Counters } from "./writing/ledger.js";
import { Writer } from "./writing/writer.js";

/** A point, or line protocol with times in the write's precision. */
export type Writable = Point | string | Uint8Array;

/** Checks the options. Nothing connects until the first write or query. */
export function connect(options: ClientOptions): Client {
  return new Client(options);
}

export class Client implements AsyncDisposable {
  readonly #endpoint: Endpoint;
  readonly #events = new Emitter();
  readonly #pool: PointPool;
  readonly #writer: Writer;
  #closing: Promise<void> | undefined;

  constructor(options: ClientOptions) {
    checkClientOptions(options);
    const { initialSize = 128, maxSize = Math.max(4096, initialSize) } = options.pool ?? {};
    this.#endpoint = new Endpoint(options);
    this.#pool = new PointPool(initialSize, maxSize);
    this.#writer = new Writer(this.#endpoint, this.#events);
    // A client that only queries needs no database, but a setting that its server lacks is a mistake now.
    if (options.database !== undefined || !options.server.startsWith("influxdb"))
      createDestination(this.#endpoint, settingsFor(this.#endpoint, {}));
  }

  get pool(): Pool {
    return this.#pool;
  }

  get counters(): Counters {
    const { buffered, written, rejected, dropped } = this.#writer.ledger;
    return { buffered, written, rejected, dropped };
  }

  /** An empty point from the pool. */
  point(name: string): Point {
    return this.#pool.named(name);
  }

  /** Declares tags and fields once, to write plain objects and read typed rows. */
  measurement<const S extends MeasurementSchema>(name: string, schema: S): Measurement<S> {
    return createMeasurement(this, name, schema);
  }

  /**
   * Encodes into the buffer, and takes points back into the pool. False means that the buffer is
   * full: await `drained()`. Throws a `PointError` for a point that the server could not hold.
   */
  write(data: Writable | Iterable<Writable>, options?: WriteOptions): boolean {
    if (!(data instanceof PooledPoint)) return this.#writeMany(data, options);
    const hasRoom = this.#take(data, options);
    this.#pool.release(data);
    return hasRoom;
  }

  /**
   * Writes from a source of any length, pausing it whenever the buffer is full. It does not flush.
   * The chunks of a byte stream may end anywhere; other text must hold whole lines.
   */
  async writeAll(source: Iterable<Writable> | AsyncIterable<Writable>, options?: WriteOptions): Promise<void> {
    this.#checkOpen();
    const stream = new RawLineReader();
    for await (const data of isText(source) ? [source] : source) {
      if (isText(data)) {
        await this.#writeLines(isStreamChunk(source, data) ? stream.read(data, false) : splitRawLines(data), options);
      } else {
        // Asked again after each wait, since another writer may have taken the room.
        while (this.#writer.isFull) await this.drained();
        this.write(data, options);
      }
      if (this.#writer.isFull) await this.drained();
    }
    await this.#writeLines(stream.read("", true), options);
  }

  /** Resolves when the buffer has room. Rejects after `blockTimeoutMs`, or if the client stops trying to write. */
  drained(): Promise<void> {
    return this.#writer.drained();
  }

  /** Resolves when everything written before it is stored. Rejects if any of that was lost, or could not be sent. */
  flush(): Promise<void> {
    return this.#writer.flush();
  }

  /** Rows as they arrive, in constant memory. */
  async *query(text: string, options: QueryOptions = {}): AsyncGenerator<Row, void, undefined> {
    this.#checkOpen();
    yield* runQuery(this.#endpoint, this.#events, text, options);
  }

  async ping(): Promise<Pong> {
    this.#checkOpen();
    return ping(this.#endpoint);
  }

  /** Creates the database or bucket, by default the client's own, unless it exists. */
  async createDatabase(name = this.#endpoint.options.database): Promise<void> {
    this.#checkOpen();
    if (name === undefined) throw new TypeError('createDatabase needs a name, or the option "database"');
    await createDatabase(this.#endpoint, name);
  }

  /** Gives a function that removes the listener. */
  on<K extends EventName>(name: K, listener: (event: Events[K]) => unknown): () => void {
    return this.#events.on(name, listener);
  }

  /** One kind of event, from now until the client closes. */
  events<K extends EventName>(name: K): AsyncIterableIterator<Events[K]> {
    return this.#events.iterate(name);
  }

  /** Flushes, then closes all connections. Rejects as `flush` does; what could not be sent is then dropped. */
  close(): Promise<void> {
    if (this.#closing !== undefined) return this.#closing.catch(() => {});
    return (this.#closing = this.#writer.close().finally(() => {
      this.#endpoint.http.close();
      this.#events.close();
    }));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkOpen(): void {
    if (this.#closing !== undefined) throw new Error("the client is closed");
  }

  #take(item: PooledPoint | RawLine, options: WriteOptions | undefined): boolean {
    this.#checkOpen();
    return this.#writer.write(item, options);
  }

  async #writeLines(lines: Iterable<RawLine>, options: WriteOptions | undefined): Promise<void> {
    for (const line of lines) {
      while (this.#writer.isFull) await this.drained();
      this.#take(line, options);
    }
  }

  #writeMany(data: Writable | Iterable<Writable>, options: WriteOptions | undefined): boolean {
    this.#checkOpen();
    let hasRoom = !this.#writer.isFull;
    if (isText(data)) {
      for (const line of splitRawLines(data)) hasRoom = this.#take(line, options);
    } else if (Symbol.iterator in Object(data)) {
      for (const item of data as Iterable<Writable>) hasRoom = this.write(item, options);
    } else {
      throw new TypeError(
        "write takes a point, line protocol or an iterable of these; for an async iterable, use writeAll",
      );
    }
    return hasRoom;
  }
}

/** Whether the text comes from a Node or web byte stream, which cuts it with no regard for lines. */
function isStreamChunk(source: unknown, text: string | Uint8Array): boolean {
  if (source instanceof Readable) return !source.readableObjectMode;
  return typeof text !== "string" && source instanceof ReadableStream;
}
