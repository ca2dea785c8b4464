import { type CharSet, complement, MAX_CODE_POINT, rangesOf, unicodeClass, union, withAllCases } from "./char-set.js";

const PERL_CLASSES = new Map(Object.entries({ d: "09", s: "\t\n\f\r  ", w: "09AZ__az" }));
const POSIX_CLASSES = new Map(
  Object.entries({
    alnum: "09AZaz",
    alpha: "AZaz",
    ascii: "\0\x7f",
    blank: "\t\t  ",
    cntrl: "\0\x1f\x7f\x7f",
    digit: "09",
    graph: "!~",
    lower: "az",
    print: " ~",
    punct: "!/:@[`{~",
    space: "\t\r  ",
    upper: "AZ",
    word: "09AZ__az",
    xdigit: "09AFaf",
  }),
);
const CONTROL_ESCAPES = new Map(Object.entries({ a: 7, f: 12, n: 10, r: 13, t: 9, v: 11 }));
const QUOTED_LENGTH = 200;

/** Reads the parts of an RE2 pattern that stand for one character: literals, escapes and classes. */
export class ClassReader {
  protected readonly pattern: string;
  protected at = 0;

  constructor(pattern: string) {
    this.pattern = pattern;
  }

  protected readSet(ignoresCase: boolean): CharSet {
    if (this.skip("[")) return this.readBrackets(ignoresCase);
    const named = this.readEscapedClass(ignoresCase);
    if (named !== undefined) return named;
    const code = this.readCharacter();
    return adjust([[code, code]], ignoresCase, false);
  }

  private readBrackets(ignoresCase: boolean): CharSet {
    const isNegated = this.skip("^");
    const members: CharSet[] = [];
    do {
      if (this.at >= this.pattern.length) this.fail("a [ is not closed");
      members.push(
        this.readPosixClass(ignoresCase) ?? this.readEscapedClass(ignoresCase) ?? this.readRange(ignoresCase),
      );
    } while (!this.skip("]"));
    return adjust(union(members.flat()), false, isNegated);
  }

  private readRange(ignoresCase: boolean): CharSet {
    const low = this.readCharacter();
    const high = this.take(/-(?=[^\]])/y) === undefined ? low : this.readCharacter();
    if (high < low) this.fail("a range runs backwards");
    return adjust([[low, high]], ignoresCase, false);
  }

  private readPosixClass(ignoresCase: boolean): CharSet | undefined {
    const [, negation, name] = this.take(/\[:(\^?)(.*?):]/sy) ?? [];
    if (name === undefined) return undefined;
    const pairs = POSIX_CLASSES.get(name) ?? this.fail(`there is no class [:${name}:]`);
    return adjust(rangesOf(pairs), ignoresCase, negation === "^");
  }

  private readEscapedClass(ignoresCase: boolean): CharSet | undefined {
    const [, perl, property, negation, long, short] = this.take(/\\(?:([dsw])|(p)(?:\{(\^?)([^}]*)\}|(.)))/iy) ?? [];
    if (perl !== undefined) return adjust(rangesOf(PERL_CLASSES.get(perl.toLowerCase())!), ignoresCase, perl < "a");
    if (property === undefined) return undefined;
    const name = long ?? short ?? "";
    const set = unicodeClass(name) ?? this.fail(`there is no Unicode class "${name}"`);
    return adjust(set, ignoresCase, (property === "P") !== (negation === "^"));
  }

  private readCharacter(): number {
    if (!this.skip("\\")) return this.take(/./suy)![0].codePointAt(0)!;
    const [, octal, long, short] =
      this.take(/(0[0-7]{0,2}|[1-7][0-7]{1,2})|x\{([\da-fA-F]+)\}|x([\da-fA-F]{2})/y) ?? [];
    if (octal !== undefined) return Number.parseInt(octal, 8);
    const hex = long ?? short;
    if (hex !== undefined) {
      const code = Number.parseInt(hex, 16);
      return code <= MAX_CODE_POINT ? code : this.fail(`there is no character \\x{${hex}}`);
    }
    const letter = this.pattern[this.at++] ?? this.fail("it ends in a backslash");
    if (/[^\dA-Za-z\u0080-\uffff]/.test(letter)) return letter.charCodeAt(0);
    return (
      CONTROL_ESCAPES.get(letter) ??
      this.fail(/\d/.test(letter) ? "RE2 syntax has no back-references" : `RE2 syntax has no escape \\${letter}`)
    );
  }

  protected skip(text: string): boolean {
    if (!this.pattern.startsWith(text, this.at)) return false;
    this.at += text.length;
    return true;
  }

  /** `token` must be sticky. */
  protected take(token: RegExp): RegExpExecArray | undefined {
    token.lastIndex = this.at;
    const match = token.exec(this.pattern) ?? undefined;
    if (match !== undefined) this.at = token.lastIndex;
    return match;
  }

  protected fail(reason: string): never {
    const from = Math.max(0, Math.min(this.at, this.pattern.length) - QUOTED_LENGTH);
    const shown = (from > 0 ? "…" : "") + this.pattern.slice(from, from + 2 * QUOTED_LENGTH);
    throw new SyntaxError(`bad regular expression \`${shown}\` near character ${this.at}: ${reason}`);
  }
}

/** Cases are added before negating, so that `(?i)[^k]` refuses K too. */
export function adjust(set: CharSet, ignoresCase: boolean, isNegated: boolean): CharSet {
  const folded = ignoresCase ? withAllCases(set) : set;
  return isNegated ? complement(folded) : folded;
}
