import { type Position, SourceError } from "../errors.js";
import type { Token } from "./scanner.js";
import type { Name } from "./tree.js";

const MAX_NESTING = 200;

/** The parser's cursor. */
export class TokenStream {
  private readonly tokens: readonly Token[];
  private index = 0;
  private nesting = 0;

  /** The last token must be the end of the file. */
  constructor(tokens: readonly Token[]) {
    this.tokens = tokens;
  }

  peek(ahead = 0): Token {
    return this.tokens[this.index + ahead] ?? this.tokens.at(-1)!;
  }

  sees(...kinds: string[]): boolean {
    return kinds.includes(this.peek().kind);
  }

  next(): Token {
    const token = this.peek();
    this.index++;
    return token;
  }

  accept(kind: string): boolean {
    if (!this.sees(kind)) return false;
    this.index++;
    return true;
  }

  expect(kind: string): Token {
    return this.sees(kind) ? this.next() : this.unexpected(describe(kind));
  }

  expectName(): Name {
    const { text, at } = this.expect("identifier");
    return { kind: "name", name: text, at };
  }

  /** Items up to `closer`, which is consumed, with an optional last comma. */
  commaSeparated<T>(closer: string, parseItem: () => T): T[] {
    const items: T[] = [];
    while (!this.sees(closer)) {
      items.push(parseItem());
      if (!this.accept(",")) break;
    }
    this.expect(closer);
    return items;
  }

  /** Bounds the parser's recursion. */
  nested<T>(parse: () => T): T {
    if (++this.nesting > MAX_NESTING) this.refuse(`nested more than ${MAX_NESTING} levels deep`);
    const result = parse();
    this.nesting--;
    return result;
  }

  unexpected(wanted: string): never {
    this.refuse(`got ${describe(this.peek().kind)}, want ${wanted}`);
  }

  refuse(reason: string, at: Position = this.peek().at): never {
    throw new SourceError(at, reason);
  }
}

function describe(kind: string): string {
  return /^[a-z]/.test(kind) ? kind : `'${kind}'`;
}
