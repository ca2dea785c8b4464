// Its own reader, because scripts see starlark-go's byte offsets and wording, and what that accepts.
import { fail } from "../errors.js";
import { parseInteger } from "../library/conversions.js";
import { Dict } from "../runtime/dict.js";
import { checkBytes, spend, spendOnBytes } from "../runtime/meter.js";
import { Float } from "../runtime/numbers.js";
import { quote } from "../runtime/repr.js";
import { List } from "../runtime/sequences.js";
import { typeOf, type Value } from "../runtime/value.js";
import { fromCodePoint, fromText, toText } from "../utf8.js";

/** A payload must not be able to exhaust the stack, which a script could not catch. */
const MAX_NESTING = 1000;
const NUMBER = /[-\d][-+.\deE]*/y;
const WORDS = [
  ["null", null],
  ["true", true],
  ["false", false],
] as const;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

export function decodeJson(text: string): Value {
  spendOnBytes(text.length * 2);
  return new Decoder(text).document();
}

/** As Go prints a character. */
function describe(character: string): string {
  if (character === '"' || character === "'") return character === "'" ? "'\\''" : `'"'`;
  return `'${quote(fromCodePoint(character.charCodeAt(0))).slice(1, -1)}'`;
}

class Decoder {
  private readonly text: string;
  private offset = 0;

  constructor(text: string) {
    this.text = text;
  }

  document(): Value {
    const value = this.value(0);
    const extra = this.skipSpace();
    return extra === undefined ? value : this.refuse(`unexpected character ${describe(extra)} after value`);
  }

  private value(depth: number): Value {
    const first = this.peek();
    spend(2);
    if (depth > MAX_NESTING) this.refuse(`nested more than ${MAX_NESTING} levels deep`);
    if (first === '"') return this.string();
    if (first === "[") return this.array(depth + 1);
    if (first === "{") return this.object(depth + 1);
    if (first === "-" || (first >= "0" && first <= "9")) return this.number();
    for (const [word, value] of WORDS) {
      if (!this.text.startsWith(word, this.offset)) continue;
      this.offset += word.length;
      return value;
    }
    return this.refuse(`unexpected character ${describe(first)}`);
  }

  private array(depth: number): List {
    const list = new List([]);
    this.offset++;
    if (this.accept("]")) return list;
    do list.append(this.value(depth));
    while (this.accept(","));
    return this.accept("]") ? list : this.refuse(`got ${describe(this.peek())}, want ',' or ']'`);
  }

  private object(depth: number): Dict {
    const dict = new Dict();
    this.offset++;
    if (this.accept("}")) return dict;
    do {
      const key = this.value(depth);
      if (typeof key !== "string") this.refuse(`got ${typeOf(key)} for object key, want string`);
      if (!this.accept(":")) this.refuse(`after object key, got ${describe(this.peek())}, want ':' `);
      dict.setIndex(key, this.value(depth));
    } while (this.accept(","));
    return this.accept("}") ? dict : this.refuse(`in object, got ${describe(this.peek())}, want ',' or '}'`);
  }

  private string(): string {
    const { text, offset: start } = this;
    let isPlain = true;
    let at = start + 1;
    for (let code: number; (code = text.charCodeAt(at)) !== QUOTE; at++) {
      if (at >= text.length) this.refuse("unclosed string literal");
      if (code === BACKSLASH) at++;
      if (code === BACKSLASH || code > 0x7f) isPlain = false;
    }
    this.offset = at + 1;
    return isPlain ? text.slice(start + 1, at) : this.unescape(text.slice(start, at + 1));
  }

  private unescape(literal: string): string {
    spend(8);
    let decoded: string;
    try {
      decoded = fromText(JSON.parse(toText(literal)) as string);
    } catch {
      const [, escaped, control] = /\\([^"\\/bfnrtu])|([\0-\x1f])/.exec(literal.replaceAll("\\\\", "")) ?? [];
      if (control !== undefined) this.refuse(`invalid character ${describe(control)} in string literal`);
      this.refuse(
        escaped === undefined
          ? "invalid \\u hexadecimal character escape"
          : `invalid character ${describe(escaped)} in string escape code`,
      );
    }
    checkBytes(decoded.length);
    return decoded;
  }

  private number(): Value {
    NUMBER.lastIndex = this.offset;
    const literal = NUMBER.exec(this.text)![0];
    this.offset += literal.length;
    if (!/^-?0\d/.test(literal)) {
      if (/^-?\d+$/.test(literal)) return parseInteger(literal, 10)!;
      const value = Number(literal);
      if (Number.isFinite(value)) return new Float(value);
    }
    return this.refuse(`invalid number: ${literal}`);
  }

  private skipSpace(): string | undefined {
    for (; ; this.offset++) {
      const next = this.text[this.offset];
      if (next !== " " && next !== "\n" && next !== "\t" && next !== "\r") return next;
    }
  }

  private peek(): string {
    return this.skipSpace() ?? this.refuse("unexpected end of file");
  }

  private accept(character: string): boolean {
    if (this.peek() !== character) return false;
    this.offset++;
    return true;
  }

  private refuse(reason: string): never {
    return fail(`at offset ${this.offset}, ${reason}`);
  }
}
