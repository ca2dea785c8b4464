// Without variables, every expression's type is known when it is compiled, and so is each conversion.
import { formatGoFloat, parseGoFloat } from "../go-number.js";
import type { XPathNode } from "./node.js";

export interface Context {
  readonly node: XPathNode;
  readonly position: number;
  readonly size: number;
  /** Where absolute paths start. */
  readonly root: XPathNode;
}

export type Evaluate<T> = (context: Context) => T;

/** With `firstOnly`, the search may stop at one node. The array may be shared. */
export type Select = (context: Context, firstOnly?: boolean) => readonly XPathNode[];

export type Expression =
  | { readonly type: "nodes"; readonly evaluate: Select }
  | { readonly type: "string"; readonly evaluate: Evaluate<string> }
  | { readonly type: "number"; readonly evaluate: Evaluate<number> }
  | { readonly type: "boolean"; readonly evaluate: Evaluate<boolean> };

export const ofNodes = (evaluate: Select): Expression => ({ type: "nodes", evaluate });
export const ofString = (evaluate: Evaluate<string>): Expression => ({ type: "string", evaluate });
export const ofNumber = (evaluate: Evaluate<number>): Expression => ({ type: "number", evaluate });
export const ofBoolean = (evaluate: Evaluate<boolean>): Expression => ({ type: "boolean", evaluate });

/** Go's syntax, which adds exponents to XPath's. */
export function textToNumber(text: string): number {
  return parseGoFloat(text.trim()) ?? NaN;
}

function numberToText(value: number): string {
  return Number.isFinite(value) && value !== 0 ? formatGoFloat(value, "f", -1) : String(value);
}

export function asNodes(expression: Expression, user: string): Select {
  if (expression.type !== "nodes") throw new Error(`${user} needs nodes, not a ${expression.type}`);
  return expression.evaluate;
}

export function asString({ type, evaluate }: Expression): Evaluate<string> {
  if (type === "nodes") return (context) => evaluate(context, true)[0]?.text ?? "";
  if (type === "number") return (context) => numberToText(evaluate(context));
  return type === "string" ? evaluate : (context) => String(evaluate(context));
}

export function asNumber(expression: Expression): Evaluate<number> {
  if (expression.type === "number") return expression.evaluate;
  if (expression.type === "boolean") return (context) => Number(expression.evaluate(context));
  const text = asString(expression);
  return (context) => textToNumber(text(context));
}

/** NaN is true, as it is in Telegraf. */
export function asBoolean({ type, evaluate }: Expression): Evaluate<boolean> {
  if (type === "nodes") return (context) => evaluate(context, true).length > 0;
  if (type === "number") return (context) => evaluate(context) !== 0;
  return type === "boolean" ? evaluate : (context) => evaluate(context) !== "";
}
