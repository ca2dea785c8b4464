import { type Position, SourceError } from "../errors.js";
import { fromText } from "../utf8.js";
import { unescape } from "./escapes.js";

export interface Token {
  /** A keyword or operator as written, or else a description such as "identifier" or "newline". */
  readonly kind: string;
  /** An identifier, a number as written, or the value of a string. */
  readonly text: string;
  readonly at: Position;
}

const KEYWORDS = new Set(
  `and break continue def elif else for if in lambda load not or pass return while
   as async await class del except finally from global import is nonlocal raise try with yield`.split(/\s+/),
);
const STRING_START = /(rb|r|b)?("""|'''|"|')/y;
const WORD = /[\p{L}_][\p{L}\d_]*/uy;
const FLOAT = /(?:\d+\.\d*|\.\d+)(?:[eE][-+]?\d*)?|\d+[eE][-+]?\d*/y;
const INTEGER = /0[xX][\da-fA-F]*|0[oO]\d*|0[bB]\d*|\d+/y;
const VALID_INTEGER = /^(?:0x[\da-f]+|0o[0-7]+|0b[01]+|0+|[1-9]\d*)$/i;
const OPERATOR = /\*\*|(?:\/\/|<<|>>|[-+*/%&|^<>=])=?|!=|[~.,;:()[\]{}]/y;
const BLANKS = /[ \t]*/y;
const COMMENT = /#[^\n]*/y;
const TAB_WIDTH = 8;

/** Splits a script into tokens, with indentation turned into "indent" and "outdent". */
export function scan(source: string, start: Position): Token[] {
  return new Scanner(source.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n"), start).run();
}

class Scanner {
  private readonly source: string;
  private readonly file: string;
  private readonly tokens: Token[] = [];
  private readonly indents = [0];
  private readonly brackets: Token[] = [];
  private offset = 0;
  private line: number;
  /** The offset that column 1 of this line has, or would have. */
  private lineStart: number;

  constructor(source: string, start: Position) {
    this.source = source;
    this.file = start.file;
    this.line = start.line;
    this.lineStart = 1 - start.column;
  }

  run(): Token[] {
    while (this.offset < this.source.length) this.scanLine();
    const unclosed = this.brackets.at(-1);
    if (unclosed !== undefined) throw new SourceError(unclosed.at, `this '${unclosed.kind}' is never closed`);
    for (let level = 1; level < this.indents.length; level++) this.add("outdent");
    this.add("end of file");
    return this.tokens;
  }

  /** One logical line, which brackets and backslashes may spread over several. */
  private scanLine(): void {
    const indentation = this.take(BLANKS)!;
    const count = this.tokens.length;
    for (;;) {
      this.take(BLANKS);
      this.take(COMMENT);
      const next = this.source[this.offset];
      if (next === undefined || (next === "\n" && this.brackets.length === 0)) break;
      if (next === "\n") this.passNewline();
      else if (next === "\\") this.joinLines();
      else {
        if (this.tokens.length === count) this.indent(indentation);
        this.scanToken();
      }
    }
    if (this.tokens.length > count) this.add("newline");
    if (this.offset < this.source.length) this.passNewline();
  }

  private joinLines(): void {
    if (this.source[this.offset + 1] !== "\n") this.refuse("stray backslash in program");
    this.offset++;
    this.passNewline();
  }

  private indent(indentation: string): void {
    let width = 0;
    // As in starlark-go, a tab's width depends on the characters before it and not on their width.
    for (let i = 0; i < indentation.length; i++) width += indentation[i] === "\t" ? TAB_WIDTH - (i % TAB_WIDTH) : 1;
    if (width > this.indents.at(-1)!) {
      this.indents.push(width);
      this.add("indent");
    }
    while (width < this.indents.at(-1)!) {
      this.indents.pop();
      this.add("outdent");
    }
    if (width !== this.indents.at(-1)) this.refuse("unindent does not match any outer indentation level");
  }

  private scanToken(): void {
    const at = this.position();
    let text: string | undefined;
    if ((text = this.take(STRING_START)) !== undefined) this.scanString(text, at);
    else if ((text = this.take(WORD)) !== undefined)
      this.add(KEYWORDS.has(text) ? text : "identifier", fromText(text), at);
    else if ((text = this.take(FLOAT)) !== undefined) {
      if (!Number.isFinite(Number(text))) this.refuse("invalid float literal", at);
      this.add("float literal", text, at);
    } else if ((text = this.take(INTEGER)) !== undefined) {
      if (/^0\d+$/.test(text) && /[1-7]/.test(text))
        this.refuse(`obsolete form of octal literal; use 0o${text.slice(1)}`, at);
      if (!VALID_INTEGER.test(text)) this.refuse("invalid int literal", at);
      this.add("int literal", text, at);
    } else if ((text = this.take(OPERATOR)) !== undefined) {
      this.add(text, text, at);
      if ("([{".includes(text)) this.brackets.push(this.tokens.at(-1)!);
      else if (")]}".includes(text) && this.brackets.pop() === undefined) this.refuse(`unexpected '${text}'`, at);
    } else {
      const point = this.source.codePointAt(this.offset)!;
      const code = point.toString(16).toUpperCase().padStart(4, "0");
      this.refuse(`unexpected input character ${fromText(JSON.stringify(String.fromCodePoint(point)))} (U+${code})`);
    }
  }

  private scanString(opening: string, at: Position): void {
    const { source } = this;
    const quote = opening.replace(/^r?b?/, "");
    const start = this.offset;
    while (!source.startsWith(quote, this.offset)) {
      const isEscaped = source[this.offset] === "\\";
      if (isEscaped) this.offset++;
      if (this.offset >= source.length) this.refuse("unexpected end of file in string", at);
      if (source[this.offset] !== "\n") this.offset++;
      else if (isEscaped || quote.length === 3) this.passNewline();
      else this.refuse("unexpected newline in string", at);
    }
    const body = source.slice(start, this.offset);
    this.offset += quote.length;
    const isBytes = opening.includes("b");
    const value = opening.startsWith("r") ? fromText(body) : unescape(body, isBytes, at);
    this.add(isBytes ? "bytes literal" : "string literal", value, at);
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    const text = pattern.exec(this.source)?.[0];
    this.offset += text?.length ?? 0;
    return text;
  }

  private passNewline(): void {
    this.lineStart = ++this.offset;
    this.line++;
  }

  private position(): Position {
    return { file: this.file, line: this.line, column: this.offset - this.lineStart + 1 };
  }

  private add(kind: string, text = "", at = this.position()): void {
    this.tokens.push({ kind, text, at });
  }

  private refuse(reason: string, at = this.position()): never {
    throw new SourceError(at, reason);
  }
}
