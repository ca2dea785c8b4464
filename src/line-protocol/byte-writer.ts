/** Room past the end, so that whole words can be read and written without a check. */
const SLACK = 8;
/** Below this, a loop beats the call into Buffer's encoder. */
const SHORT_TEXT = 48;

/** Bytes that are written or compared often, packed so that it goes a word at a time. */
export class Snippet {
  readonly length: number;
  /** Little-endian, the last one padded with zeros. */
  readonly words: number[] = [];

  constructor(bytes: Uint8Array, start = 0, end = bytes.length) {
    this.length = end - start;
    for (let at = start; at < end; at += 4) {
      let word = 0;
      for (let i = Math.min(end - at, 4) - 1; i >= 0; i--) word = (word << 8) | bytes[at + i]!;
      this.words.push(word);
    }
  }

  static of(text: string): Snippet {
    return new Snippet(Buffer.from(text));
  }

  /** Whether these bytes stand at `at`. The view must reach three bytes past them. */
  standsAt(view: DataView, at: number): boolean {
    const { words, length } = this;
    const whole = length >> 2;
    for (let i = 0; i < whole; i++) if (view.getInt32(at + i * 4, true) !== words[i]) return false;
    const rest = length & 3;
    return rest === 0 || (view.getInt32(at + whole * 4, true) & ((1 << (rest * 8)) - 1)) === words[whole];
  }
}

/** A growing byte buffer that is meant to be reused. Set `length` back to take bytes away. */
export class ByteWriter {
  bytes: Buffer;
  view: DataView;
  length = 0;
  /** Kept beside the buffer because reading a typed array's length is slower. */
  private capacity: number;

  constructor(capacity = 4096) {
    this.capacity = capacity;
    this.bytes = Buffer.allocUnsafeSlow(capacity + SLACK);
    this.view = new DataView(this.bytes.buffer);
  }

  /** Makes room for `count` more bytes. It may replace `bytes` and `view`. */
  reserve(count: number): void {
    if (this.length + count > this.capacity) this.grow(this.length + count);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  snippet({ words, length }: Snippet): void {
    this.reserve(length);
    const view = this.view;
    for (let i = 0, at = this.length; i < words.length; i++, at += 4) view.setInt32(at, words[i]!, true);
    this.length += length;
  }

  /** Writes UTF-8. */
  text(text: string): void {
    const count = text.length;
    this.reserve(count * 3);
    const { bytes, length } = this;
    if (count < SHORT_TEXT) {
      let seen = 0;
      for (let i = 0; i < count; i++) seen |= bytes[length + i] = text.charCodeAt(i);
      if (seen < 0x80) {
        this.length += count;
        return;
      }
    }
    this.length += bytes.write(text, length);
  }

  /** What has been written, without a copy: valid until the next write. */
  contents(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  /** A copy of what has been written. The writer is empty afterwards. */
  take(): Buffer {
    const copy = Buffer.from(this.contents());
    this.length = 0;
    return copy;
  }

  private grow(needed: number): void {
    this.capacity = Math.max(needed, this.capacity * 2);
    const bytes = Buffer.allocUnsafeSlow(this.capacity + SLACK);
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}
