import { ParseError } from "../errors.js";

export interface FrameSink {
  /** The bytes are never changed afterwards. Empty messages are left out. */
  message(bytes: Buffer): void;
  /** One message is lost, and the stream goes on. */
  error(error: ParseError): void;
}

/** Cuts one stream into messages. A `ParseError` from `write` means that no further message can be found. */
export interface Framer {
  /** The chunk is kept, so the caller must not reuse it. */
  write(chunk: Buffer): void;
  end(): void;
  readonly pendingBytes: number;
}

export type FramerFactory = (sink: FrameSink) => Framer;

const NOTHING = Buffer.alloc(0);

/** The start of an unfinished message. It grows by doubling, and never overwrites bytes that it has given out. */
class Remainder {
  bytes: Buffer = NOTHING;
  /** Free space that directly follows `bytes`. */
  private room = 0;

  append(chunk: Buffer): Buffer {
    const kept = this.bytes.length;
    if (kept === 0) return (this.bytes = chunk);
    const length = kept + chunk.length;
    if (chunk.length > this.room) {
      const grown = Buffer.allocUnsafeSlow(length + kept);
      this.bytes.copy(grown);
      this.bytes = grown;
      this.room = grown.length - kept;
    }
    this.bytes = Buffer.from(this.bytes.buffer, this.bytes.byteOffset, length);
    this.room -= chunk.copy(this.bytes, kept);
    return this.bytes;
  }

  drop(count: number): void {
    if (count < this.bytes.length) this.bytes = this.bytes.subarray(count);
    else [this.bytes, this.room] = [NOTHING, 0];
  }
}

export interface DelimiterRule {
  readonly delimiter: Buffer;
  /** A byte to take off the end of each message. */
  readonly trim?: number;
  readonly maxBytes: number;
}

export class DelimiterFramer implements Framer {
  private readonly rule: DelimiterRule;
  private readonly sink: FrameSink;
  private readonly rest = new Remainder();
  private isSkipping = false;

  constructor(rule: DelimiterRule, sink: FrameSink) {
    this.rule = rule;
    this.sink = sink;
  }

  get pendingBytes(): number {
    return this.rest.bytes.length;
  }

  write(chunk: Buffer): void {
    const { delimiter, maxBytes } = this.rule;
    // Searching for a number is several times faster than for a buffer.
    const needle = delimiter.length === 1 ? delimiter[0]! : delimiter;
    const overlap = delimiter.length - 1;
    const searched = Math.max(0, this.pendingBytes - overlap);
    const bytes = this.rest.append(chunk);
    let start = 0;
    for (let end = bytes.indexOf(needle, searched); end >= 0; end = bytes.indexOf(needle, start)) {
      this.finish(bytes, start, end);
      start = end + delimiter.length;
    }
    if (bytes.length - start - overlap > maxBytes) this.skip();
    this.rest.drop(this.isSkipping ? Math.max(start, bytes.length - overlap) : start);
  }

  end(): void {
    this.finish(this.rest.bytes, 0, this.pendingBytes);
  }

  private finish(bytes: Buffer, start: number, limit: number): void {
    if (limit - start > this.rule.maxBytes) this.skip();
    const end = limit > start && bytes[limit - 1] === this.rule.trim ? limit - 1 : limit;
    if (!this.isSkipping && end > start) this.sink.message(bytes.subarray(start, end));
    this.isSkipping = false;
  }

  private skip(): void {
    if (!this.isSkipping) this.sink.error(new ParseError(`a message is longer than ${this.rule.maxBytes} bytes`));
    this.isSkipping = true;
  }
}

export interface LengthRule {
  /** The whole size of the message at `start`, or undefined if too little of it is there to tell. */
  readonly measure: (bytes: Buffer, start: number) => number | undefined;
  readonly headerBytes: number;
  readonly maxBytes: number;
  /** Whether a last message that falls short is still a message. */
  readonly keepsShortTail: boolean;
}

export class LengthFramer implements Framer {
  private readonly rule: LengthRule;
  private readonly sink: FrameSink;
  private readonly rest = new Remainder();

  constructor(rule: LengthRule, sink: FrameSink) {
    this.rule = rule;
    this.sink = sink;
  }

  get pendingBytes(): number {
    return this.rest.bytes.length;
  }

  write(chunk: Buffer): void {
    const { measure, headerBytes, maxBytes } = this.rule;
    const bytes = this.rest.append(chunk);
    let start = 0;
    for (let size = measure(bytes, 0); size !== undefined; size = measure(bytes, start)) {
      if (size === 0 || size > maxBytes)
        throw new ParseError(`a message claims ${size} bytes; it can have 1 to ${maxBytes}`);
      if (start + size > bytes.length) break;
      if (size > headerBytes) this.sink.message(bytes.subarray(start + headerBytes, start + size));
      start += size;
    }
    this.rest.drop(start);
  }

  end(): void {
    if (this.pendingBytes === 0) return;
    if (this.rule.keepsShortTail) this.sink.message(this.rest.bytes);
    else this.sink.error(new ParseError(`the stream ended ${this.pendingBytes} bytes into a message`));
  }
}
