import { detach } from "../../../../metric/series.js";
import { ParseError } from "../../../../plugin/errors.js";

// U+FFFD is what a legacy code page's no-break space decodes to, and U+001A ends old DOS files.
// oxlint-disable-next-line no-control-regex
const BLANK = /[\s\uFFFD\u001a]+|--[^\r\n]*/y;
const TOKEN = /"[^"]*"|::=|[A-Za-z](?:\w|-(?!-)){0,255}|-?\d+|[^]/y;
const CLOSERS = new Map([
  ["{", "}"],
  ["(", ")"],
  ["[", "]"],
]);

/** The words, numbers, quoted texts and signs of a MIB file. */
export class Tokens {
  /** Empty at the end of the file. */
  next = "";
  private readonly text: string;
  private start = 0;

  constructor(text: string) {
    this.text = text;
    this.advance();
  }

  take(): string {
    const token = this.next;
    if (token === "") throw this.mistake("the file ends in the middle of a module");
    this.advance();
    return token;
  }

  takeIf(token: string): boolean {
    if (this.next !== token) return false;
    this.advance();
    return true;
  }

  expect(token: string): void {
    if (!this.takeIf(token)) throw this.unexpected(`"${token}"`);
  }

  get isAtNumber(): boolean {
    return /^-?\d/.test(this.next);
  }

  takeNumber(): number {
    if (!this.isAtNumber) throw this.unexpected("a number");
    return Number(this.take());
  }

  takeName(): string {
    if (!/^[A-Za-z]/.test(this.next)) throw this.unexpected("a name");
    return detach(this.take());
  }

  skipPast(token: string): void {
    while (!this.takeIf(token)) this.take();
  }

  /** Skips one token, or a bracket with all that it holds. */
  skip(): void {
    const opener = this.take();
    const closer = CLOSERS.get(opener);
    for (let depth = closer === undefined ? 0 : 1; depth > 0;) {
      if (this.next === "::=") throw this.unexpected(`"${closer}"`);
      const token = this.take();
      depth += Number(token === opener) - Number(token === closer);
    }
  }

  unexpected(wanted: string): ParseError {
    return this.mistake(`expected ${wanted}, found ${JSON.stringify(this.next.slice(0, 40))}`);
  }

  private mistake(reason: string): ParseError {
    return new ParseError(reason, { line: this.text.slice(0, this.start).split(/\r\n?|\n/).length });
  }

  private advance(): void {
    this.start += this.next.length;
    for (BLANK.lastIndex = this.start; BLANK.test(this.text);) this.start = BLANK.lastIndex;
    TOKEN.lastIndex = this.start;
    this.next = TOKEN.exec(this.text)?.[0] ?? "";
  }
}
