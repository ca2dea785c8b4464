import { didYouMean } from "../spelling.js";
import { AXES } from "./axes.js";
import type { NodeKind, NodeTest } from "./node.js";
import { Tokens } from "./tokens.js";

export interface StepSyntax {
  readonly axis: string;
  readonly test: NodeTest;
  readonly predicates: readonly Syntax[];
}

export interface PathSyntax {
  readonly kind: "path";
  readonly start: "root" | "context" | Syntax;
  readonly steps: readonly StepSyntax[];
}

export type Syntax =
  | { readonly kind: "literal"; readonly value: string | number }
  | { readonly kind: "operation"; readonly operator: string; readonly left: Syntax; readonly right: Syntax }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Syntax[] }
  | { readonly kind: "filter"; readonly nodes: Syntax; readonly predicates: readonly Syntax[] }
  | PathSyntax;

/** From the loosest binding to the tightest. */
const PRECEDENCE = [["or"], ["and"], ["=", "!="], ["<", "<=", ">", ">="], ["+", "-"], ["*", "div", "mod"]];
const NODE_TYPES = new Map<string, NodeKind | undefined>([
  ["node", undefined],
  ["text", "text"],
  ["comment", "comment"],
  ["processing-instruction", "instruction"],
]);

const anyNode: NodeTest = () => true;
const bareStep = (axis: string): StepSyntax => ({ axis, test: anyNode, predicates: [] });
/** What `//` stands for. */
export const ANY_DEPTH = bareStep("descendant-or-self");
export const CONTEXT_NODE: PathSyntax = { kind: "path", start: "context", steps: [] };

export function parseXPath(source: string): Syntax {
  const tokens = new Tokens(source);
  const syntax = operation(tokens);
  if (tokens.peek().kind !== "end") tokens.expected("an operator");
  return syntax;
}

function operation(tokens: Tokens, level = 0): Syntax {
  const operators = PRECEDENCE[level];
  if (operators === undefined) return negation(tokens);
  let left = operation(tokens, level + 1);
  while (operators.includes(tokens.peek().text))
    left = { kind: "operation", operator: tokens.next().text, left, right: operation(tokens, level + 1) };
  return left;
}

function negation(tokens: Tokens): Syntax {
  if (tokens.take("-"))
    return { kind: "operation", operator: "*", left: negation(tokens), right: { kind: "literal", value: -1 } };
  let left = path(tokens);
  while (tokens.take("|")) left = { kind: "operation", operator: "|", left, right: path(tokens) };
  return left;
}

function path(tokens: Tokens): Syntax {
  if (tokens.peek().text === "/" && !startsStep(tokens, 1)) {
    tokens.next();
    return { kind: "path", start: "root", steps: [] };
  }
  if (/^\/\/?$/.test(tokens.peek().text)) return { kind: "path", start: "root", steps: laterSteps(tokens) };
  const nodes = primary(tokens);
  if (nodes === undefined) return { kind: "path", start: "context", steps: [step(tokens), ...laterSteps(tokens)] };
  const filters = predicates(tokens);
  const start: Syntax = filters.length === 0 ? nodes : { kind: "filter", nodes, predicates: filters };
  const steps = laterSteps(tokens);
  return steps.length === 0 ? start : { kind: "path", start, steps };
}

function primary(tokens: Tokens): Syntax | undefined {
  const token = tokens.peek();
  if (token.text === "$") tokens.fail("there are no variables", token);
  if (token.kind === "number") return { kind: "literal", value: Number(tokens.next().text) };
  if (token.kind === "string") return { kind: "literal", value: tokens.next().text.slice(1, -1) };
  if (tokens.take("(")) {
    const inner = operation(tokens);
    tokens.expect(")");
    return inner;
  }
  if (token.kind !== "name" || tokens.peek(1).text !== "(" || NODE_TYPES.has(token.text)) return undefined;
  tokens.next();
  tokens.next();
  const args: Syntax[] = [];
  while (!tokens.take(")")) {
    if (args.length > 0 && !tokens.take(",")) tokens.expected('"," or ")"');
    args.push(operation(tokens));
  }
  return { kind: "call", name: token.text, args };
}

function startsStep(tokens: Tokens, ahead: number): boolean {
  const { kind, text } = tokens.peek(ahead);
  return kind === "name" || [".", "..", "@", "*"].includes(text);
}

function laterSteps(tokens: Tokens): StepSyntax[] {
  const steps: StepSyntax[] = [];
  for (;;) {
    if (tokens.take("//")) steps.push(ANY_DEPTH);
    else if (!tokens.take("/")) return steps;
    steps.push(step(tokens));
  }
}

function step(tokens: Tokens): StepSyntax {
  if (tokens.take(".")) return { ...bareStep("self"), predicates: predicates(tokens) };
  if (tokens.take("..")) return { ...bareStep("parent"), predicates: predicates(tokens) };
  const axis = axisName(tokens);
  return { axis, test: nodeTest(tokens, axis === "attribute" ? axis : "element"), predicates: predicates(tokens) };
}

function axisName(tokens: Tokens): string {
  if (tokens.take("@")) return "attribute";
  if (tokens.peek(1).text !== "::") return "child";
  const token = tokens.next();
  if (token.text === "namespace") tokens.fail("the namespace axis is not supported; use namespace-uri()", token);
  if (!AXES.has(token.text)) tokens.fail(`unknown axis "${token.text}"${didYouMean(token.text, AXES.keys())}`, token);
  tokens.next();
  return token.text;
}

function nodeTest(tokens: Tokens, principal: NodeKind): NodeTest {
  if (tokens.take("*")) return (node) => node.kind === principal;
  if (tokens.peek().kind !== "name") tokens.expected("a name or a value");
  const name = tokens.next().text;
  if (NODE_TYPES.has(name) && tokens.take("(")) return typeTest(tokens, NODE_TYPES.get(name));
  if (!name.endsWith(":*")) return (node) => node.name === name && node.kind === principal;
  const prefix = name.slice(0, -1);
  return (node) => node.kind === principal && node.name.startsWith(prefix);
}

function typeTest(tokens: Tokens, kind: NodeKind | undefined): NodeTest {
  const target =
    kind === "instruction" && tokens.peek().kind === "string" ? tokens.next().text.slice(1, -1) : undefined;
  tokens.expect(")");
  if (kind === undefined) return anyNode;
  return (node) => node.kind === kind && (target === undefined || node.name === target);
}

function predicates(tokens: Tokens): Syntax[] {
  const found: Syntax[] = [];
  while (tokens.take("[")) {
    found.push(operation(tokens));
    tokens.expect("]");
  }
  return found;
}

/** Whether the expression calls one of these functions itself, and not in a predicate with a context of its own. */
export function calls(syntax: Syntax | string, names: readonly string[]): boolean {
  if (typeof syntax === "string" || syntax.kind === "literal") return false;
  if (syntax.kind === "operation") return calls(syntax.left, names) || calls(syntax.right, names);
  if (syntax.kind === "call") return names.includes(syntax.name) || syntax.args.some((arg) => calls(arg, names));
  return calls(syntax.kind === "path" ? syntax.start : syntax.nodes, names);
}

/** Whether an absolute path occurs anywhere in the expression. */
export function usesRoot(syntax: Syntax | string): boolean {
  if (typeof syntax === "string") return syntax === "root";
  switch (syntax.kind) {
    case "literal":
      return false;
    case "operation":
      return usesRoot(syntax.left) || usesRoot(syntax.right);
    case "call":
      return syntax.args.some(usesRoot);
    case "filter":
      return usesRoot(syntax.nodes) || syntax.predicates.some(usesRoot);
    case "path":
      return usesRoot(syntax.start) || syntax.steps.some((each) => each.predicates.some(usesRoot));
  }
}
