import { goLower } from "../go-case.js";
import { parseGoFloat } from "../go-number.js";
import { AXES } from "./axes.js";
import {
  asBoolean,
  asNodes,
  asNumber,
  asString,
  type Evaluate,
  type Expression,
  ofBoolean,
  ofNodes,
  ofNumber,
  ofString,
  type Select,
} from "./expression.js";
import type { XPathNode } from "./node.js";
import {
  goTemplate,
  normalizeSpace,
  regexCompiler,
  substring,
  substringAfter,
  substringBefore,
  translate,
} from "./string-functions.js";

export interface XPathFunction {
  /** With a least count of 0 and a greatest of 1, the argument defaults to the context node. */
  readonly least: number;
  readonly most: number;
  readonly build: (...args: Expression[]) => Expression;
}

function define(least: number, most: number, build: XPathFunction["build"]): XPathFunction {
  return { least, most, build };
}

function overStrings<T>(args: readonly Expression[], apply: (...texts: string[]) => T): Evaluate<T> {
  const texts = args.map(asString);
  return (context) => apply(...texts.map((text) => text(context)));
}

function stringFunction(least: number, most: number, apply: (...texts: string[]) => string): XPathFunction {
  return define(least, most, (...args) => ofString(overStrings(args, apply)));
}

/** False if the first argument selects no node, as in Telegraf. */
function stringTest(
  subject: Expression,
  other: Expression,
  holds: (text: string, other: string) => boolean,
): Expression {
  const test = overStrings([subject, other], holds);
  if (subject.type !== "nodes") return ofBoolean(test);
  const exists = asBoolean(subject);
  return ofBoolean((context) => test(context) && exists(context));
}

function numberFunction(apply: (value: number) => number): XPathFunction {
  return define(1, 1, (arg) => {
    const value = asNumber(arg);
    return ofNumber((context) => apply(value(context)));
  });
}

function nameFunction(user: string, read: (node: XPathNode) => string): XPathFunction {
  return define(0, 1, (arg) => {
    const select = asNodes(arg, user);
    return ofString((context) => {
      const [node] = select(context, true);
      return node === undefined ? "" : read(node);
    });
  });
}

/** Paths hand out the same array for the same search, so its total need not be worked out again. */
function sum(select: Select): Evaluate<number> {
  const totals = new WeakMap<readonly XPathNode[], number>();
  return (context) => {
    const nodes = select(context);
    const total = totals.get(nodes) ?? nodes.reduce((subtotal, node) => subtotal + (parseGoFloat(node.text) ?? 0), 0);
    totals.set(nodes, total);
    return total;
  };
}

function count(arg: Expression): Expression {
  const select = asNodes(arg, "count()");
  return ofNumber((context) => select(context).length);
}

function not(arg: Expression): Expression {
  const holds = asBoolean(arg);
  return ofBoolean((context) => !holds(context));
}

function substringOf(subject: Expression, ...bounds: Expression[]): Expression {
  const text = asString(subject);
  const [start, length] = bounds.map(asNumber);
  return ofString((context) => substring(text(context), start!(context), length?.(context)));
}

function stringJoin(items: Expression, separator: Expression): Expression {
  if (items.type !== "nodes") return ofString(asString(items));
  const glue = asString(separator);
  return ofString((context) =>
    items
      .evaluate(context)
      .map((node) => node.text)
      .join(glue(context)),
  );
}

function reverse(arg: Expression): Expression {
  const select = asNodes(arg, "reverse()");
  return ofNodes((context) => select(context).toReversed());
}

function matches(subject: Expression, pattern: Expression): Expression {
  const compile = regexCompiler();
  return stringTest(subject, pattern, (text, source) => compile(source).test(text));
}

function replace(...args: Expression[]): Expression {
  const compile = regexCompiler();
  return ofString(
    overStrings(args, (text, source, replacement) => {
      const regex = compile(source);
      return regex.replaceAll(text, goTemplate(replacement, regex.groupCount));
    }),
  );
}

function lang(arg: Expression): Expression {
  const wanted = asString(arg);
  return ofBoolean((context) => {
    let declared: XPathNode | undefined;
    for (let at: XPathNode | undefined = context.node; at !== undefined && declared === undefined; at = at.parent)
      declared = at.attributes.find(({ name }) => name === "xml:lang");
    return declared !== undefined && `${declared.text}-`.toLowerCase().startsWith(`${wanted(context)}-`.toLowerCase());
  });
}

/** No DTD is read, so only `xml:id` attributes are identifiers. */
function id(arg: Expression): Expression {
  const texts = asString(
    stringJoin(
      arg,
      ofString(() => " "),
    ),
  );
  return ofNodes((context) => {
    const wanted = new Set(normalizeSpace(texts(context)).split(" "));
    let top = context.node;
    while (top.parent !== undefined) top = top.parent;
    const found: XPathNode[] = [];
    const isWanted = ({ name, text }: XPathNode): boolean => name === "xml:id" && wanted.has(text);
    AXES.get("descendant")!(
      top,
      (node) => node.attributes.some(isWanted),
      (node) => found.push(node) < 0,
    );
    return found;
  });
}

export const FUNCTIONS: ReadonlyMap<string, XPathFunction> = new Map([
  ["boolean", define(0, 1, (arg) => ofBoolean(asBoolean(arg)))],
  ["ceiling", numberFunction(Math.ceil)],
  ["concat", stringFunction(2, Infinity, (...texts) => texts.join(""))],
  ["contains", define(2, 2, (a, b) => stringTest(a, b, (text, part) => text.includes(part)))],
  ["count", define(1, 1, count)],
  ["ends-with", define(2, 2, (a, b) => stringTest(a, b, (text, part) => text.endsWith(part)))],
  ["false", define(0, 0, () => ofBoolean(() => false))],
  ["floor", numberFunction(Math.floor)],
  ["id", define(1, 1, id)],
  ["lang", define(1, 1, lang)],
  ["last", define(0, 0, () => ofNumber(({ size }) => size))],
  ["local-name", nameFunction("local-name()", (node) => node.localName)],
  ["lower-case", stringFunction(1, 1, goLower)],
  ["matches", define(2, 2, matches)],
  ["name", nameFunction("name()", (node) => node.name)],
  ["namespace-uri", nameFunction("namespace-uri()", (node) => node.namespaceUri)],
  ["normalize-space", stringFunction(0, 1, normalizeSpace)],
  ["not", define(1, 1, not)],
  ["number", define(0, 1, (arg) => ofNumber(asNumber(arg)))],
  ["position", define(0, 0, () => ofNumber(({ position }) => position))],
  ["replace", define(3, 3, replace)],
  ["reverse", define(1, 1, reverse)],
  ["round", numberFunction(Math.round)],
  ["starts-with", define(2, 2, (a, b) => stringTest(a, b, (text, part) => text.startsWith(part)))],
  ["string", define(0, 1, (arg) => ofString(asString(arg)))],
  ["string-join", define(2, 2, stringJoin)],
  ["string-length", define(0, 1, (arg) => ofNumber(overStrings([arg], (text) => Buffer.byteLength(text))))],
  ["substring", define(2, 3, substringOf)],
  ["substring-after", stringFunction(2, 2, substringAfter)],
  ["substring-before", stringFunction(2, 2, substringBefore)],
  ["sum", define(1, 1, (arg) => ofNumber(arg.type === "nodes" ? sum(arg.evaluate) : asNumber(arg)))],
  ["translate", stringFunction(3, 3, translate)],
  ["true", define(0, 0, () => ofBoolean(() => true))],
]);
