import type { Position } from "../errors.js";
import { toText } from "../utf8.js";
import { parseExpression, parseExpressionList, parseLoopTarget } from "./expressions.js";
import { parseDefinition } from "./parameters.js";
import { scan } from "./scanner.js";
import { TokenStream } from "./token-stream.js";
import type { ArithmeticOperator, Block, If, Load, Name, Statement } from "./tree.js";

const UPDATES = ["+=", "-=", "*=", "/=", "//=", "%=", "&=", "|=", "^=", "<<=", ">>="];

/** `start` is where the source begins in its file. Throws a `SourceError`. */
export function parse(source: string, start: Position): Block {
  return parseStatements(new TokenStream(scan(source, start)), "end of file");
}

function parseStatements(tokens: TokenStream, closer: string): Block {
  const statements: Statement[] = [];
  while (!tokens.accept(closer)) {
    const compound = parseCompound(tokens);
    if (compound === undefined) parseLine(tokens, statements);
    else statements.push(compound);
  }
  return statements;
}

function parseCompound(tokens: TokenStream): Statement | undefined {
  const { at } = tokens.peek();
  if (tokens.accept("if")) return parseIf(tokens, at);
  if (tokens.accept("while")) return { kind: "while", at, test: parseExpression(tokens), body: parseBody(tokens) };
  if (tokens.accept("for")) {
    return {
      kind: "for",
      at,
      target: parseLoopTarget(tokens),
      iterable: parseExpressionList(tokens),
      body: parseBody(tokens),
    };
  }
  if (!tokens.accept("def")) return undefined;
  const name = tokens.expectName();
  tokens.expect("(");
  return {
    kind: "def",
    at,
    name,
    definition: parseDefinition(tokens, name, ")", parseExpression),
    body: parseBody(tokens),
  };
}

function parseIf(tokens: TokenStream, at: Position): If {
  const branches = [];
  do branches.push({ test: parseExpression(tokens), body: parseBody(tokens) });
  while (tokens.accept("elif"));
  return { kind: "if", at, branches, otherwise: tokens.accept("else") ? parseBody(tokens) : [] };
}

function parseBody(tokens: TokenStream): Block {
  tokens.expect(":");
  if (!tokens.accept("newline")) return parseLine(tokens, []);
  tokens.expect("indent");
  return tokens.nested(() => parseStatements(tokens, "outdent"));
}

function parseLine(tokens: TokenStream, statements: Statement[]): Block {
  do statements.push(parseSimple(tokens));
  while (tokens.accept(";") && !tokens.sees("newline"));
  tokens.expect("newline");
  return statements;
}

function parseSimple(tokens: TokenStream): Statement {
  const { at } = tokens.peek();
  for (const kind of ["break", "continue", "pass"] as const) if (tokens.accept(kind)) return { kind, at };
  if (tokens.accept("load")) return parseLoad(tokens, at);
  if (tokens.accept("return")) {
    return { kind: "return", at, value: tokens.sees("newline", ";") ? undefined : parseExpressionList(tokens) };
  }
  const target = parseExpressionList(tokens);
  if (!tokens.sees("=", ...UPDATES)) return { kind: "expression", at, value: target };
  const sign = tokens.next();
  const value = parseExpressionList(tokens);
  if (sign.kind === "=") return { kind: "assign", at: sign.at, target, value };
  return { kind: "update", at: sign.at, operator: sign.kind.slice(0, -1) as ArithmeticOperator, target, value };
}

function parseLoad(tokens: TokenStream, at: Position): Load {
  tokens.expect("(");
  const module = toText(tokens.expect("string literal").text);
  if (!tokens.accept(",") || tokens.sees(")")) tokens.refuse("load statement must import at least 1 symbol");
  const names = tokens.commaSeparated(")", () => {
    const alias = tokens.sees("identifier") ? tokens.expectName() : undefined;
    if (alias !== undefined) tokens.expect("=");
    const { text: exported, at: exportedAt } = tokens.expect("string literal");
    if (exported === "") tokens.refuse("load: empty identifier", exportedAt);
    if (exported.startsWith("_"))
      tokens.refuse(`load: names with leading underscores are not exported: ${exported}`, exportedAt);
    const local: Name = alias ?? { kind: "name", name: exported, at: exportedAt };
    return { local, exported };
  });
  return { kind: "load", at, module, names };
}
