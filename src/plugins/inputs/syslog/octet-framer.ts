import { NEWLINE, SPACE } from "../../../line-protocol/syntax.js";
import { ParseError } from "../../../plugin/errors.js";
import type { Framer, FrameSink } from "../../../plugin/socket/framing.js";

const ZERO = 0x30;
const MAX_CLAIMED_BYTES = 2 ** 31;

/** Cuts a stream of `LENGTH MESSAGE` (RFC 6587). A message that is too long costs only itself. */
export class OctetFramer implements Framer {
  private readonly sink: FrameSink;
  private readonly maxBytes: number;
  private readonly keepsShortTail: boolean;
  private length = 0;
  /** Bytes of the message that are still to come, or 0 while its length is being read. */
  private missing = 0;
  private pieces: Buffer[] = [];

  constructor(sink: FrameSink, maxBytes: number, keepsShortTail: boolean) {
    this.sink = sink;
    this.maxBytes = maxBytes;
    this.keepsShortTail = keepsShortTail;
  }

  get pendingBytes(): number {
    return this.missing === 0 ? 0 : this.length - this.missing;
  }

  write(chunk: Buffer): void {
    for (let at = 0; at < chunk.length;) {
      if (this.missing === 0) {
        this.readLength(chunk[at++]!);
        continue;
      }
      const piece = chunk.subarray(at, at + this.missing);
      at += piece.length;
      this.missing -= piece.length;
      if (this.length <= this.maxBytes) this.pieces.push(piece);
      if (this.missing === 0) this.finish();
    }
  }

  end(): void {
    if (this.length === 0) return;
    this.sink.error(new ParseError(`the stream ended ${this.pendingBytes} bytes into a message of ${this.length}`));
    if (this.keepsShortTail) this.finish();
  }

  private readLength(byte: number): void {
    const digit = byte - ZERO;
    if (digit >= 0 && digit <= 9 && this.length < MAX_CLAIMED_BYTES) this.length = this.length * 10 + digit;
    else if (byte === SPACE && this.length > 0) this.begin();
    else if (byte !== NEWLINE || this.length > 0)
      throw new ParseError('expected the length of a message (for one a line, set framing = "non-transparent")');
  }

  private begin(): void {
    this.missing = this.length;
    if (this.length > this.maxBytes)
      this.sink.error(new ParseError(`a message has ${this.length} bytes, and max_message_length is ${this.maxBytes}`));
  }

  private finish(): void {
    const { pieces } = this;
    if (pieces.length > 0) this.sink.message(pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces));
    this.pieces = [];
    this.length = 0;
  }
}
