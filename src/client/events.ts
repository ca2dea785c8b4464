import type { WriteError } from "./errors.js";
import type { Overflow } from "./options.js";

export interface WriteEvent {
  /** The points of the batch that this event is about. */
  readonly count: number;
  readonly database: string | undefined;
  /** The whole batch as line protocol, one string a point. */
  lines(): string[];
}

export interface Events {
  /** A batch is stored, or over TCP, sent. */
  success: WriteEvent;
  /** A batch was sent over UDP, where nothing says whether it arrived. */
  udpWrite: WriteEvent;
  /** `count` points of a batch are stored, and the server refused the others. */
  partialWrite: WriteEvent & {
    readonly error: WriteError;
    readonly rejected: readonly { readonly line: string; readonly reason: string }[];
  };
  /** Nothing of a batch is stored. */
  error: WriteEvent & { readonly error: WriteError; readonly willRetry: boolean };
  /** The buffer is full, or `dropped` points were dropped because it was. */
  backpressure: { readonly overflow: Overflow; readonly buffered: number; readonly dropped: number };
  /** Rows of a query have arrived. */
  queryChunk: { readonly query: string; readonly rows: number };
  /** A loss that no listener and no `flush` heard of, or a listener that threw. */
  unhandledError: { readonly error: Error };
}

export type EventName = keyof Events;
type Listener<K extends EventName> = (event: Events[K]) => unknown;

const NAMES: readonly string[] = [
  "success",
  "udpWrite",
  "partialWrite",
  "error",
  "backpressure",
  "queryChunk",
  "unhandledError",
];
/** Events that an iterator holds for a slow reader. Beyond it, the oldest go. */
const MAX_QUEUED = 1000;

export class Emitter {
  private readonly listeners = new Map<EventName, Set<Listener<never>>>();
  private readonly onClose = new Set<() => void>();
  private isClosed = false;

  on<K extends EventName>(name: K, listener: Listener<K>): () => void {
    if (!NAMES.includes(name)) throw new TypeError(`there is no event "${name}"; the events are ${NAMES.join(", ")}`);
    const listeners = this.listeners.get(name) ?? new Set();
    this.listeners.set(name, listeners.add(listener));
    return () => void listeners.delete(listener);
  }

  /** Builds the event only if anyone listens, and gives whether anyone did. */
  emit<K extends EventName>(name: K, build: () => Events[K]): boolean {
    const listeners = this.listeners.get(name) as Set<Listener<K>> | undefined;
    if (listeners === undefined || listeners.size === 0) return false;
    const event = build();
    const failed = (thrown: unknown): void => {
      const error = thrown instanceof Error ? thrown : new Error(String(thrown));
      if (name === "unhandledError") process.emitWarning(error);
      else this.unhandled(error);
    };
    for (const listener of Array.from(listeners)) {
      try {
        const result = listener(event);
        if (result instanceof Promise) result.catch(failed);
      } catch (error) {
        failed(error);
      }
    }
    return true;
  }

  /** With no listener, it becomes a process warning: never silent, and never fatal. */
  unhandled(error: Error): void {
    if (!this.emit("unhandledError", () => ({ error }))) process.emitWarning(error);
  }

  /** Collects from now until the loop is left or the client closes. */
  iterate<K extends EventName>(name: K): AsyncIterableIterator<Events[K]> {
    const queued: Events[K][] = [];
    const readers: ((result: IteratorResult<Events[K]>) => void)[] = [];
    const done = { done: true, value: undefined } as const;
    let isOver = false;
    const off = this.on(name, (value) => {
      if (readers.length > 0) readers.shift()!({ value });
      else if (queued.push(value) > MAX_QUEUED) queued.shift();
    });
    const end = (): void => {
      isOver = true;
      off();
      this.onClose.delete(end);
      for (const reader of readers.splice(0)) reader(done);
    };
    if (this.isClosed) end();
    else this.onClose.add(end);
    return {
      next: () =>
        new Promise((resolve) =>
          queued.length > 0 ? resolve({ value: queued.shift()! }) : isOver ? resolve(done) : readers.push(resolve),
        ),
      return() {
        queued.length = 0;
        end();
        return Promise.resolve(done);
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  close(): void {
    this.isClosed = true;
    for (const end of this.onClose) end();
  }
}
