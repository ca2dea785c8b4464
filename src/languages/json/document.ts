import { isAsciiOf, recurringText } from "../recurring-text.js";
import { decimalNumber, decodedString } from "./scalars.js";
import { Scanner } from "./scanner.js";
import { JsonKind, KIND_BITS, KIND_MASK, NEEDS_DECODING, SLOTS } from "./tape.js";

const NO_BYTES = Buffer.alloc(0);

/**
 * Checked JSON whose values are decoded only when asked for. A node is a number, and the root is 0.
 * An array's elements run from `node + 1` to `after(node)`, each followed by the one at its own
 * `after`. An object's keys do likewise, each with its value at `key + 1`.
 */
export class JsonDocument {
  private bytes: Buffer = NO_BYTES;
  private end = 0;
  private readonly scanner: Scanner;
  private tape: Int32Array;

  constructor(scanner = new Scanner()) {
    this.scanner = scanner;
    this.tape = scanner.tape;
  }

  /** Throws a `JsonSyntaxError`. A buffer must stay unchanged while the document is in use. */
  static of(input: string | Buffer): JsonDocument {
    return new JsonDocument().load(typeof input === "string" ? Buffer.from(input) : input);
  }

  /** Replaces the contents, reusing the memory. With `ignoresRest`, anything may follow the first value. */
  load(bytes: Buffer, start = 0, end = bytes.length, ignoresRest = false): this {
    this.scanner.scan(bytes, start, end, ignoresRest);
    return this.adoptScan(bytes, end);
  }

  /** Stands for what its scanner last read from `bytes`. */
  adoptScan(bytes: Buffer, end: number): this {
    this.bytes = bytes;
    this.end = end;
    this.tape = this.scanner.tape;
    return this;
  }

  kind(node: number): JsonKind {
    return (this.tape[node * SLOTS + 2]! & KIND_MASK) as JsonKind;
  }

  /** The first node that is not this one or inside it. */
  after(node: number): number {
    return this.tape[node * SLOTS + 2]! >>> KIND_BITS;
  }

  /** An array's elements or an object's values. */
  children(node: number): number[] {
    const keyWidth = this.kind(node) === JsonKind.object ? 1 : 0;
    const children: number[] = [];
    for (let at = node + 1, end = this.after(node); at < end; at = this.after(at + keyWidth))
      children.push(at + keyWidth);
    return children;
  }

  /** The text of a string or a key. It does not keep the document alive. */
  string(node: number): string {
    const { bytes, tape } = this;
    const slot = node * SLOTS;
    return (tape[slot + 2]! & NEEDS_DECODING) === 0
      ? recurringText(bytes, tape[slot]! + 1, tape[slot + 1]! - 1)
      : decodedString(bytes, tape[slot]!, tape[slot + 1]!);
  }

  /** Whether a string or key is this text, written in ASCII with no escape. Faster than asking for its text. */
  spells(node: number, text: string): boolean {
    const { bytes, tape } = this;
    const slot = node * SLOTS;
    return (tape[slot + 2]! & NEEDS_DECODING) === 0 && isAsciiOf(text, bytes, tape[slot]! + 1, tape[slot + 1]! - 1);
  }

  /** The nearest float, which is infinite for a number out of range. `raw` has every digit. */
  number(node: number): number {
    return decimalNumber(this.bytes, this.tape[node * SLOTS]!, this.tape[node * SLOTS + 1]!);
  }

  /** The root value and whatever followed it, such as a last newline. */
  source(): string {
    return this.bytes.toString("utf8", this.tape[0], this.end);
  }

  /** The value as it was written. */
  raw(node: number): string {
    const start = this.tape[node * SLOTS]!;
    const end = this.tape[node * SLOTS + 1]!;
    return this.kind(node) < JsonKind.string
      ? recurringText(this.bytes, start, end)
      : this.bytes.toString("utf8", start, end);
  }
}
