import type { Position } from "../errors.js";
import { parseArguments, parseDefinition } from "./parameters.js";
import type { TokenStream } from "./token-stream.js";
import type { BinaryOperator, Clause, Entry, Expression, UnaryOperator } from "./tree.js";

/** Loosest first. The empty level is that of the prefix `not`. */
const LEVELS = ["or", "and", "", "== != < > <= >= in not", "|", "^", "&", "<< >>", "+ -", "* / // %"];
const PRECEDENCE = new Map(LEVELS.flatMap((level, rank) => level.split(" ").map((each) => [each, rank] as const)));
const NOT_LEVEL = 2;
const COMPARISON_LEVEL = 3;
const LIST_ENDS = ["newline", "=", ")", "]", "}", ":", ";", "in"];

/** An expression, or a tuple of several. Only within parentheses may it end with a comma. */
export function parseExpressionList(
  tokens: TokenStream,
  isParenthesized = false,
  parseItem = parseExpression,
): Expression {
  const first = parseItem(tokens);
  if (!tokens.sees(",")) return first;
  const items = [first];
  while (tokens.accept(",")) {
    if (!tokens.sees(...LIST_ENDS)) items.push(parseItem(tokens));
    else if (isParenthesized) break;
    else tokens.refuse("unparenthesized tuple with trailing comma");
  }
  return { kind: "tuple", at: first.at, items };
}

/** What stands between `for` and `in`. */
export function parseLoopTarget(tokens: TokenStream): Expression {
  const target = tokens.nested(() => parseExpressionList(tokens, true, parseUnary));
  tokens.expect("in");
  return target;
}

export function parseExpression(tokens: TokenStream): Expression {
  return tokens.nested(() => {
    if (tokens.sees("lambda")) return parseLambda(tokens, parseExpression);
    const ifTrue = parseBinary(tokens, 0);
    if (!tokens.sees("if")) return ifTrue;
    const { at } = tokens.next();
    const test = parseBinary(tokens, 0);
    if (!tokens.accept("else")) tokens.refuse("conditional expression without else clause", at);
    return { kind: "conditional", at, test, ifTrue, ifFalse: parseExpression(tokens) };
  });
}

/** In a comprehension, where an `if` begins the next clause. */
function parseUnconditional(tokens: TokenStream): Expression {
  return tokens.nested(() =>
    tokens.sees("lambda") ? parseLambda(tokens, parseUnconditional) : parseBinary(tokens, 0),
  );
}

function parseLambda(tokens: TokenStream, parseResult: (tokens: TokenStream) => Expression): Expression {
  const { at } = tokens.next();
  const definition = parseDefinition(tokens, { kind: "name", name: "lambda", at }, ":", parseExpression);
  return { kind: "lambda", at, definition, result: parseResult(tokens) };
}

function parseBinary(tokens: TokenStream, loosest: number): Expression {
  let left: Expression;
  if (loosest <= NOT_LEVEL && tokens.sees("not")) {
    const { at } = tokens.next();
    left = { kind: "unary", at, operator: "not", operand: tokens.nested(() => parseBinary(tokens, NOT_LEVEL)) };
  } else {
    left = parseUnary(tokens);
  }
  let comparison: string | undefined;
  for (;;) {
    const level = PRECEDENCE.get(tokens.peek().kind);
    if (level === undefined || level < loosest) return left;
    const { kind, at } = tokens.next();
    const operator = (kind === "not" ? `not ${tokens.expect("in").kind}` : kind) as BinaryOperator;
    if (level === COMPARISON_LEVEL) {
      if (comparison !== undefined) tokens.refuse(`${comparison} does not associate with ${operator} (use parens)`, at);
      comparison = operator;
    }
    left = { kind: "binary", at, operator, left, right: parseBinary(tokens, level + 1) };
  }
}

function parseUnary(tokens: TokenStream): Expression {
  if (tokens.sees("+", "-", "~")) {
    const { kind, at } = tokens.next();
    return { kind: "unary", at, operator: kind as UnaryOperator, operand: tokens.nested(() => parseUnary(tokens)) };
  }
  let object = parseOperand(tokens);
  for (;;) {
    const { at } = tokens.peek();
    if (tokens.accept(".")) object = { kind: "dot", at, object, name: tokens.expectName().name };
    else if (tokens.accept("("))
      object = { kind: "call", at, callee: object, args: parseArguments(tokens, parseExpression) };
    else if (tokens.accept("[")) object = parseSubscript(tokens, object, at);
    else return object;
  }
}

function parseSubscript(tokens: TokenStream, object: Expression, at: Position): Expression {
  const start = tokens.sees(":") ? undefined : parseExpressionList(tokens);
  if (start !== undefined && tokens.accept("]")) return { kind: "index", at, object, index: start };
  const bound = (): Expression | undefined =>
    tokens.accept(":") && !tokens.sees(":", "]") ? parseExpression(tokens) : undefined;
  const bounds = [start, bound(), bound()];
  tokens.expect("]");
  return { kind: "slice", at, object, bounds };
}

function parseOperand(tokens: TokenStream): Expression {
  const { text, at } = tokens.peek();
  if (tokens.sees("identifier")) return tokens.expectName();
  if (tokens.accept("int literal")) return { kind: "int", at, value: BigInt(text) };
  if (tokens.accept("float literal")) return { kind: "float", at, value: Number(text) };
  if (tokens.accept("string literal")) return { kind: "string", at, value: text };
  if (tokens.accept("bytes literal")) return { kind: "bytes", at, value: text };
  if (tokens.accept("[")) return parseList(tokens, at);
  if (tokens.accept("{")) return parseDict(tokens, at);
  if (!tokens.accept("(")) tokens.unexpected("primary expression");
  const inner: Expression = tokens.sees(")") ? { kind: "tuple", at, items: [] } : parseExpressionList(tokens, true);
  tokens.expect(")");
  return inner;
}

function parseList(tokens: TokenStream, at: Position): Expression {
  if (tokens.accept("]")) return { kind: "list", at, items: [] };
  const value = parseExpression(tokens);
  if (tokens.sees("for"))
    return { kind: "comprehension", at, key: undefined, value, clauses: parseClauses(tokens, "]") };
  return { kind: "list", at, items: [value, ...parseRest(tokens, "]", parseExpression)] };
}

function parseDict(tokens: TokenStream, at: Position): Expression {
  if (tokens.accept("}")) return { kind: "dict", at, entries: [] };
  const first = parseEntry(tokens);
  if (tokens.sees("for")) return { ...first, kind: "comprehension", clauses: parseClauses(tokens, "}") };
  return { kind: "dict", at, entries: [first, ...parseRest(tokens, "}", parseEntry)] };
}

function parseRest<T>(tokens: TokenStream, closer: string, parseItem: (tokens: TokenStream) => T): T[] {
  if (!tokens.sees(closer) && !tokens.accept(",")) tokens.unexpected(`',' or '${closer}'`);
  return tokens.commaSeparated(closer, () => parseItem(tokens));
}

function parseEntry(tokens: TokenStream): Entry {
  const key = parseExpression(tokens);
  const { at } = tokens.expect(":");
  return { kind: "entry", at, key, value: parseExpression(tokens) };
}

/** Each clause runs inside the one before it, so each counts as a level of nesting. */
function parseClauses(tokens: TokenStream, closer: string): Clause[] {
  if (tokens.accept(closer)) return [];
  const { at } = tokens.peek();
  let clause: Clause;
  if (tokens.accept("for"))
    clause = {
      kind: "for",
      at,
      target: parseLoopTarget(tokens),
      iterable: tokens.nested(() => parseBinary(tokens, 0)),
    };
  else if (tokens.accept("if")) clause = { kind: "if", at, test: parseUnconditional(tokens) };
  else tokens.unexpected(`'${closer}', for, or if`);
  return [clause, ...tokens.nested(() => parseClauses(tokens, closer))];
}
