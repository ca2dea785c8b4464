import { JsonSyntaxError } from "./syntax-error.js";
import { JsonKind, KIND_BITS, MAX_JSON_BYTES, MAX_JSON_DEPTH, MAX_JSON_VALUES, NEEDS_DECODING, SLOTS } from "./tape.js";

const QUOTE = 0x22;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const END = -1;
const NO_BYTES = Buffer.alloc(0);
const BYTES_PER_NODE = 6;
const ESCAPE = /^\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/;
/** The bytes that stand for themselves in a string. */
const IS_PLAIN = new Uint8Array(256).fill(1, 0x20, 0x80);
IS_PLAIN[QUOTE] = IS_PLAIN[BACKSLASH] = 0;

/** Checks RFC 8259 syntax and records each value on a tape, without making a string or an object. */
export class Scanner {
  tape: Int32Array = new Int32Array(16 * SLOTS);
  count = 0;
  /** The line ends that the last scan passed. */
  newlines = 0;
  /** Where the last scan stopped or failed. */
  at = 0;
  private bytes: Buffer = NO_BYTES;
  private start = 0;
  private end = 0;

  /** Reads one value. With `ignoresRest`, anything may follow it. */
  scan(bytes: Buffer, start: number, end: number, ignoresRest: boolean): void {
    this.begin(bytes, start, end);
    // Pages that are never written cost nothing, while growing the tape copies it.
    const likelySlots = Math.min(Math.ceil((end - start) / BYTES_PER_NODE), MAX_JSON_VALUES) * SLOTS;
    if (!ignoresRest && likelySlots > this.tape.length) this.tape = new Int32Array(likelySlots);
    this.value(0);
    if (!ignoresRest) this.finish();
  }

  /** Reads an array's next element, if it has any, and the mark after that. Says whether another follows. */
  scanElement(bytes: Buffer, start: number, end: number, isFirst: boolean): boolean {
    this.begin(bytes, start, end);
    if (isFirst) {
      if (this.peek() !== OPEN_ARRAY) this.expected("an array");
      if (!this.enter(1, CLOSE_ARRAY)) return false;
    }
    this.value(1);
    return this.continues(CLOSE_ARRAY);
  }

  private begin(bytes: Buffer, start: number, end: number): void {
    this.bytes = bytes;
    this.start = this.at = start;
    this.end = end;
    this.count = this.newlines = 0;
    if (end - start > MAX_JSON_BYTES) this.fail(`the document is larger than ${MAX_JSON_BYTES} bytes`);
  }

  private finish(): void {
    if (this.peek() !== END) this.expected("nothing after the value");
  }

  /** The next byte that is not white space. */
  private peek(): number {
    const next = this.current;
    return next > 0x20 ? next : this.skipSpace();
  }

  private skipSpace(): number {
    const { bytes, end } = this;
    for (let at = this.at; at < end; at++) {
      const byte = bytes[at]!;
      if (byte > 0x20 || (byte !== 0x20 && byte !== 0x0a && byte !== 0x0d && byte !== 0x09)) {
        this.at = at;
        return byte;
      }
      if (byte === 0x0a) this.newlines++;
    }
    this.at = end;
    return END;
  }

  private value(depth: number): void {
    const first = this.peek();
    const slot = this.open();
    let kind: number;
    if (first === QUOTE) kind = this.string();
    else if (first === MINUS || isDigit(first)) kind = this.number();
    else if (first === OPEN_OBJECT) kind = this.object(depth + 1);
    else if (first === OPEN_ARRAY) kind = this.array(depth + 1);
    else if (first === 0x74) kind = this.word("true", JsonKind.true);
    else if (first === 0x66) kind = this.word("false", JsonKind.false);
    else kind = this.word("null", JsonKind.null);
    this.close(slot, kind);
  }

  private open(): number {
    const slot = this.count++ * SLOTS;
    if (slot >= this.tape.length) {
      if (this.count > MAX_JSON_VALUES) this.fail(`there are more than ${MAX_JSON_VALUES} keys and values`);
      const longer = new Int32Array(Math.min(slot * 2, MAX_JSON_VALUES * SLOTS));
      longer.set(this.tape);
      this.tape = longer;
    }
    this.tape[slot] = this.at;
    return slot;
  }

  private close(slot: number, kind: number): void {
    this.tape[slot + 1] = this.at;
    this.tape[slot + 2] = (this.count << KIND_BITS) | kind;
  }

  private object(depth: number): number {
    if (this.enter(depth, CLOSE_OBJECT)) {
      do {
        if (this.peek() !== QUOTE) this.expected("a key in double quotes");
        const slot = this.open();
        this.close(slot, this.string());
        if (this.peek() !== COLON) this.expected('":"');
        this.at++;
        this.value(depth);
      } while (this.continues(CLOSE_OBJECT));
    }
    return JsonKind.object;
  }

  private array(depth: number): number {
    if (this.enter(depth, CLOSE_ARRAY)) {
      do this.value(depth);
      while (this.continues(CLOSE_ARRAY));
    }
    return JsonKind.array;
  }

  /** Steps over an opening bracket, and says whether there are members. */
  private enter(depth: number, closer: number): boolean {
    if (depth > MAX_JSON_DEPTH) this.fail(`nested more than ${MAX_JSON_DEPTH} levels deep`);
    this.at++;
    if (this.peek() !== closer) return true;
    this.at++;
    return false;
  }

  private continues(closer: number): boolean {
    const byte = this.peek();
    if (byte !== COMMA && byte !== closer) this.expected(`"," or "${String.fromCharCode(closer)}"`);
    this.at++;
    return byte === COMMA;
  }

  private string(): number {
    const { bytes, end } = this;
    let kind: number = JsonKind.string;
    let at = this.at + 1;
    for (; at < end; at++) {
      const byte = bytes[at]!;
      if (IS_PLAIN[byte] === 1) continue;
      if (byte === QUOTE) {
        this.at = at + 1;
        return kind;
      }
      if (byte < 0x20) break;
      kind |= NEEDS_DECODING;
      if (byte === BACKSLASH) this.checkEscape(at++);
    }
    this.at = Math.min(at, end);
    return this.expected("the closing quote of a string");
  }

  private checkEscape(at: number): void {
    const letter = this.bytes[at + 1];
    if (letter === QUOTE || letter === BACKSLASH) return;
    if (ESCAPE.test(this.bytes.toString("latin1", at, Math.min(at + 6, this.end)))) return;
    this.at = at;
    this.fail("a backslash starts no valid escape");
  }

  private number(): number {
    if (this.current === MINUS) this.at++;
    if (this.current === ZERO) this.at++;
    else this.digits();
    if (this.current === POINT) {
      this.at++;
      this.digits();
    }
    if ((this.current | 0x20) === 0x65) {
      this.at++;
      if (this.current === PLUS || this.current === MINUS) this.at++;
      this.digits();
    }
    return JsonKind.number;
  }

  private get current(): number {
    return this.at < this.end ? this.bytes[this.at]! : END;
  }

  private digits(): void {
    const { bytes, end } = this;
    let at = this.at;
    while (at < end && isDigit(bytes[at]!)) at++;
    if (at === this.at) this.expected("a digit");
    this.at = at;
  }

  private word(word: string, kind: number): number {
    const { bytes, at } = this;
    for (let i = 0; i < word.length; i++)
      if (at + i >= this.end || bytes[at + i] !== word.charCodeAt(i)) this.expected("a value");
    this.at += word.length;
    return kind;
  }

  private expected(what: string): never {
    const [character] = this.bytes.toString("utf8", this.at, Math.min(this.at + 4, this.end));
    this.fail(`expected ${what}, found ${character === undefined ? "the end" : JSON.stringify(character)}`);
  }

  private fail(reason: string): never {
    throw new JsonSyntaxError(reason, this.bytes, this.start, this.at);
  }
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= 0x39;
}
