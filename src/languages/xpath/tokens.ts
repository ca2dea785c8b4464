export interface Token {
  readonly kind: "number" | "string" | "name" | "symbol" | "end";
  readonly text: string;
  readonly offset: number;
}

const NAME = String.raw`[\p{L}\p{Nl}_][\p{L}\p{N}\p{M}_.\u00b7-]*`;
const TOKEN = new RegExp(
  String.raw`\s*(?:(?<number>\d+\.?\d*|\.\d+)|(?<string>"[^"]*"|'[^']*')|(?<name>${NAME}(?::(?:${NAME}|\*))?)|(?<symbol>::|\.\.|//|[!<>]=|\S))`,
  "guy",
);
const KINDS = ["number", "string", "name", "symbol"] as const;

export class Tokens {
  private readonly tokens: Token[];
  private at = 0;

  constructor(source: string) {
    this.tokens = [...source.matchAll(TOKEN)].map((match): Token => {
      const kind = KINDS.find((each) => match.groups![each] !== undefined)!;
      const text = match.groups![kind]!;
      return { kind, text, offset: match.index + match[0].length - text.length };
    });
    this.tokens.push({ kind: "end", text: "", offset: source.length });
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.at + ahead, this.tokens.length - 1)]!;
  }

  next(): Token {
    const token = this.peek();
    this.at++;
    return token;
  }

  /** Steps over the next token if it is this one. A string never is, since its text has the quotes. */
  take(text: string): boolean {
    if (this.peek().text !== text) return false;
    this.at++;
    return true;
  }

  expect(text: string): void {
    if (!this.take(text)) this.expected(`"${text}"`);
  }

  expected(what: string): never {
    const { kind, text } = this.peek();
    this.fail(`expected ${what}, found ${kind === "end" ? "the end" : JSON.stringify(text)}`, this.peek());
  }

  fail(reason: string, { offset }: Token): never {
    throw new Error(`XPath, character ${offset + 1}: ${reason}`);
  }
}
