import { TemplateError } from "./syntax.js";

const KINDS = ["string", "character", "number", "field", "variable", "word", "mark"] as const;

export interface Token {
  readonly kind: (typeof KINDS)[number] | "text" | "open" | "close" | "end";
  readonly text: string;
  readonly at: number;
  readonly followsSpace: boolean;
}

const NAME = String.raw`[\p{L}\p{Nd}_]`;
/** One group for each of `KINDS`. */
const TOKEN = new RegExp(
  [
    String.raw`"(?:[^"\\\n]|\\.)*"|\x60[^\x60]*\x60`,
    String.raw`'(?:[^'\\\n]|\\.)*'`,
    String.raw`[-+]?\.?\d(?:[eEpP][-+]|[\w.])*`,
    String.raw`\.${NAME}+`,
    String.raw`\$${NAME}*`,
    `${NAME}+`,
    ":=|[=|(),.]",
  ]
    .map((pattern) => `(${pattern})`)
    .join("|"),
  "uy",
);
const OPEN = /\{\{(-[ \t\r\n])?/y;
const COMMENT_END = /\*\/(?:\}\}|[ \t\r\n]-\}\}[ \t\r\n]*)/y;
const CLOSE = /[ \t\r\n]+-\}\}[ \t\r\n]*|[ \t\r\n]*\}\}/y;
const SPACE = /[ \t\r\n]*/y;

function matchAt(pattern: RegExp, source: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(source);
}

/** Comments are left out and the `{{-` and `-}}` marks are applied. The last token is `end`. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let at = 0;
  while (at < source.length) {
    const found = source.indexOf("{{", at);
    const open = found < 0 ? null : matchAt(OPEN, source, found);
    let textEnd = found < 0 ? source.length : found;
    while (open?.[1] !== undefined && textEnd > at && " \t\r\n".includes(source[textEnd - 1]!)) textEnd--;
    if (textEnd > at) tokens.push({ kind: "text", text: source.slice(at, textEnd), at, followsSpace: false });
    if (open === null) break;
    const inside = found + open[0].length;
    at = source.startsWith("/*", inside) ? skipComment(source, inside) : readAction(source, found, inside, tokens);
  }
  tokens.push({ kind: "end", text: "", at: source.length, followsSpace: false });
  return tokens;
}

function skipComment(source: string, start: number): number {
  const end = source.indexOf("*/", start + 2);
  const closing = end < 0 ? null : matchAt(COMMENT_END, source, end);
  if (closing === null) throw new TemplateError(source, start, "a comment must end with */}}");
  return end + closing[0].length;
}

function readAction(source: string, start: number, inside: number, tokens: Token[]): number {
  tokens.push({ kind: "open", text: "{{", at: start, followsSpace: false });
  for (let at = inside; ;) {
    const close = matchAt(CLOSE, source, at);
    if (close !== null) {
      tokens.push({ kind: "close", text: "}}", at, followsSpace: false });
      return at + close[0].length;
    }
    const spaces = matchAt(SPACE, source, at)![0].length;
    at += spaces;
    if (at >= source.length) throw new TemplateError(source, start, "this {{ is never closed");
    const match = matchAt(TOKEN, source, at);
    if (match === null) {
      const isQuote = "\"'`".includes(source[at]!);
      throw new TemplateError(source, at, isQuote ? "this quote is never closed" : `unexpected "${source[at]!}"`);
    }
    const kind = KINDS.find((_, i) => match[i + 1] !== undefined)!;
    tokens.push({ kind, text: match[0], at, followsSpace: spaces > 0 });
    at += match[0].length;
  }
}
